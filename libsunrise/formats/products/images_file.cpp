#include "libsunrise/formats/products/images_file.h"

#include "libsunrise/formats/products/camera_group.h"
#include "libsunrise/model/component.h"

namespace sunrise {

namespace {

void write_components(Hdf5Writer& file, const std::string& group, const CameraImages& images) {
  const auto write = [&](const char* name, const Matrix<double>& table, const char* axis,
                         const char* units) {
    file.write(group + name, table.values,
               {{{"component", table.rows}, {axis, table.columns}}, units});
    if (axis == std::string_view("filter"))
      file.set_number(group + name, "missing_value", kDarkMagnitude);
  };
  write("magnitude_by_component", images.magnitude_by_component, "filter", "mag(AB)");
  write("magnitude_by_component_error", images.magnitude_by_component_error, "filter", "mag");
  write("sed_by_component", images.sed_by_component, "wavelength", "W / um");
}

}  // namespace

ImagesWriter::ImagesWriter(const std::filesystem::path& path, const Observation& observation)
    : file_(path), filters_(observation.filters) {
  file_.write_texts("filter", observation.filters, "filter");
  file_.write_texts("filters", observation.filters, "filter");
  file_.write("pivot_wavelength", observation.pivot,
              {{{"filter", observation.pivot.size()}}, "um"});
  file_.write("wavelength", observation.wavelength,
              {{{"wavelength", observation.wavelength.size()}}, "um"});
  if (!observation.lines.empty()) file_.write_texts("line", observation.lines, "line");
  if (!observation.line_wavelength.empty())
    file_.write("line_wavelength", observation.line_wavelength,
                {{{"line", observation.lines.size()}}, "um"});
  if (observation.imaged_lines && observation.line_images() > 0) {
    std::vector<std::string> names;
    for (const size_t line : *observation.imaged_lines) names.push_back(observation.lines[line]);
    line_axis_ = "imaged_line", version_ = 2;
    file_.write_texts(line_axis_, names, line_axis_);
  }
  if (!observation.pixel_scales.empty()) {
    file_.write("pixel_scale", observation.pixel_scales, {{{"filter", filters_.size()}}, "arcsec"});
    version_ = 2;
  }
  if (observation.has_components)
    file_.write_texts("component", {kComponentNames.begin(), kComponentNames.end()}, "component");
  file_.set_number("/", "redshift", observation.redshift);
  file_.set_number("/", "luminosity_distance", observation.distance);
  file_.set_number("/", "arcsec_per_kpc", observation.arcsec_per_kpc());
}

// Without an axis, there is one plane.
void ImagesWriter::write_planes(const std::string& array, const Camera& camera,
                                std::span<const Matrix<double>> planes, const char* axis,
                                const char* units) {
  if (planes.empty()) return;
  std::vector<float> values;
  values.reserve(planes.size() * camera.pixels());
  for (const Matrix<double>& plane : planes)
    values.insert(values.end(), plane.values.begin(), plane.values.end());
  ArrayLayout layout{image_axes(camera), units};
  if (axis != nullptr) layout.axes.insert(layout.axes.begin(), {axis, planes.size()});
  file_.write(array, values, layout);
}

void ImagesWriter::write(const CameraImages& images) {
  write_camera(file_, images.camera);
  const std::string group = camera_group(images.camera) + "/";

  const auto list = [&](const char* name, const std::vector<double>& values, const char* axis,
                        const char* units) {
    if (!values.empty()) file_.write(group + name, values, {{{axis, values.size()}}, units});
  };
  const auto number = [&](const char* name, double value, const char* units) {
    file_.write(group + name, std::vector{std::isnan(value) ? kNoFigure : value}, {{}, units});
    file_.set_number(group + name, "missing_value", kNoFigure);
  };
  const auto magnitudes = [&](const char* name, std::vector<double> values, const char* units) {
    for (double& value : values) value = std::isinf(value) ? kDarkMagnitude : value;
    list(name, values, "filter", units);
    if (!values.empty()) file_.set_number(group + name, "missing_value", kDarkMagnitude);
  };
  const auto band_group = [&](size_t band) {
    return group + "bands/" + object_name(filters_[band]);
  };
  for (size_t band = 0; band < images.detectors.size(); ++band)
    write_pixels(file_, band_group(band), images.detectors[band]);
  const auto planes = [&](const char* name, std::span<const Matrix<double>> stack) {
    if (images.detectors.empty())
      return write_planes(group + name, images.camera, stack, "filter", "MJy / sr");
    for (size_t band = 0; band < stack.size(); ++band)
      write_planes(band_group(band) + "/" + name, images.detectors[band], stack.subspan(band, 1),
                   nullptr, "MJy / sr");
  };
  planes("image", images.image);
  planes("image_error", images.error);
  planes("image_dust_free", images.dust_free);
  write_planes(group + "line_image", images.camera, images.line_image, line_axis_, "W / (m2 sr)");
  magnitudes("magnitude", images.magnitude, "mag(AB)");
  magnitudes("absolute_magnitude", images.absolute_magnitude, "mag(AB)");
  magnitudes("magnitude_error", images.magnitude_error, "mag");
  magnitudes("magnitude_dust_free", images.magnitude_dust_free, "mag(AB)");
  magnitudes("frame_magnitude", images.frame_magnitude, "mag(AB)");
  magnitudes("attenuation", images.attenuation, "mag");
  list("line_flux", images.line_flux, "line", "W / m2");
  list("sed", images.sed, "wavelength", "W / um");
  list("sed_dust_free", images.sed_dust_free, "wavelength", "W / um");
  if (!images.sed_by_component.empty()) write_components(file_, group, images);
  number("uv_slope", images.ultraviolet_slope, "");
  number("infrared_luminosity", images.infrared_luminosity, "W");
  number("balmer_decrement", images.balmer_decrement, "");
  file_.require_finite();
}

void ImagesWriter::commit(const Provenance& provenance) {
  write_provenance(file_, Format::kImages, provenance, version_);
  file_.commit();
}

}  // namespace sunrise
