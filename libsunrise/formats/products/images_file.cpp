#include "libsunrise/formats/products/images_file.h"

#include "libsunrise/formats/products/camera_group.h"

namespace sunrise {

ImagesWriter::ImagesWriter(const std::filesystem::path& path, const Observation& observation)
    : file_(path) {
  file_.write_texts("filter", observation.filters, "filter");
  file_.write_texts("filters", observation.filters, "filter");
  file_.write("pivot_wavelength", observation.pivot,
              {{{"filter", observation.pivot.size()}}, "um"});
  file_.write("wavelength", observation.wavelength,
              {{{"wavelength", observation.wavelength.size()}}, "um"});
  if (!observation.lines.empty()) file_.write_texts("line", observation.lines, "line");
  file_.set_number("/", "redshift", observation.redshift);
  file_.set_number("/", "luminosity_distance", observation.distance);
  file_.set_number("/", "arcsec_per_kpc", observation.arcsec_per_kpc());
}

void ImagesWriter::write(const CameraImages& images) {
  write_camera(file_, images.camera);
  const std::string group = camera_group(images.camera) + "/";
  const auto planes = [&](const char* name, const std::vector<Matrix<double>>& stack,
                          const char* axis, const char* units) {
    std::vector<float> values;
    for (const Matrix<double>& plane : stack)
      values.insert(values.end(), plane.values.begin(), plane.values.end());
    ArrayLayout layout{image_axes(images.camera), units};
    layout.axes.insert(layout.axes.begin(), {axis, stack.size()});
    if (!stack.empty()) file_.write(group + name, values, layout);
  };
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
  planes("image", images.image, "filter", "MJy / sr");
  planes("image_error", images.error, "filter", "MJy / sr");
  planes("image_dust_free", images.dust_free, "filter", "MJy / sr");
  planes("line_image", images.line_image, "line", "W / (m2 sr)");
  magnitudes("magnitude", images.magnitude, "mag(AB)");
  magnitudes("absolute_magnitude", images.absolute_magnitude, "mag(AB)");
  magnitudes("magnitude_error", images.magnitude_error, "mag");
  magnitudes("magnitude_dust_free", images.magnitude_dust_free, "mag(AB)");
  magnitudes("frame_magnitude", images.frame_magnitude, "mag(AB)");
  magnitudes("attenuation", images.attenuation, "mag");
  list("line_flux", images.line_flux, "line", "W / m2");
  list("sed", images.sed, "wavelength", "W / um");
  list("sed_dust_free", images.sed_dust_free, "wavelength", "W / um");
  number("uv_slope", images.ultraviolet_slope, "");
  number("infrared_luminosity", images.infrared_luminosity, "W");
  number("balmer_decrement", images.balmer_decrement, "");
  file_.require_finite();
}

void ImagesWriter::commit(const Provenance& provenance) {
  write_provenance(file_, Format::kImages, provenance);
  file_.commit();
}

}  // namespace sunrise
