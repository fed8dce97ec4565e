#include "libsunrise/formats/products/images_file.h"

#include <utility>

#include "libsunrise/formats/products/camera_group.h"
#include "libsunrise/formats/products/kinematic_arrays.h"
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

void write_apertures(Hdf5Writer& file, const std::string& group, const CameraImages& images) {
  const Axis aperture{"aperture", images.aperture_magnitude.rows},
      filter{"filter", images.aperture_magnitude.columns};
  const auto write = [&](const char* name, const std::vector<double>& values,
                         const ArrayLayout& layout, double missing) {
    file.write(group + name, values, layout);
    file.set_number(group + name, "missing_value", missing);
  };
  write("aperture_magnitude", images.aperture_magnitude.values, {{aperture, filter}, "mag(AB)"},
        kDarkMagnitude);
  write("aperture_magnitude_error", images.aperture_magnitude_error.values,
        {{aperture, filter}, "mag"}, kDarkMagnitude);
  write("half_light_radius", images.half_light_radius, {{filter}, "kpc"}, kNoFigure);
}

void write_stokes(Hdf5Writer& file, const std::string& group, const CameraImages& images) {
  for (size_t s = 0; s < images.stokes.size(); ++s) {
    const auto& [over_i, error, sed] = images.stokes[s];
    const std::string name = group + kStokesNames[s] + "_over_i";
    for (const auto& [array, values] : {std::pair{name, &over_i}, {name + "_error", &error}}) {
      file.write(array, *values, {{{"filter", values->size()}}, ""});
      file.set_number(array, "missing_value", kNoFigure);
    }
    file.write(group + "sed_" + kStokesNames[s], sed, {{{"wavelength", sed.size()}}, "W / um"});
  }
}

void write_kinematics(Hdf5Writer& file, const std::string& group, const CameraImages& images) {
  if (images.kinematics.empty()) return;
  write_pixels(file, group, images.own_camera);
  for (const KinematicArray& array : images.kinematics)
    write_kinematic_array(file, group + "/", array);
}

void write_ifu(Hdf5Writer& file, const std::string& group, const ObservedCube& cube) {
  if (cube.wavelength.empty()) return;
  write_pixels(file, group, cube.spaxels);
  const Axis channel{"channel", cube.wavelength.size()};
  file.write(group + "/channel", cube.wavelength, {{channel}, "um"});
  file.set_text(group, "medium", cube.is_in_air ? "air" : "vacuum");
  file.write(group + "/line_spread", cube.line_spread, {{channel}, "km / s"});
  std::vector<Axis> axes = image_axes(cube.spaxels);
  axes.insert(axes.begin(), channel);
  file.write(group + "/flux", cube.flux, {axes, "1e-17 erg / (s cm2 Angstrom)"});
  file.write(group + "/variance", cube.variance, {axes, "1e-34 erg2 / (s2 cm4 Angstrom2)"});
}

}  // namespace

ImagesWriter::ImagesWriter(Hdf5Writer file, const Observation& observation)
    : file_(std::move(file)), filters_(observation.filters) {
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
  if (!observation.apertures.empty())
    file_.write("aperture", observation.apertures,
                {{{"aperture", observation.apertures.size()}}, "kpc"});
  write_kinematic_axes(file_, observation.kinematics);
  if (observation.dust_mass) file_.set_number("/", "dust_mass", *observation.dust_mass);
  file_.set_number("/", "redshift", observation.redshift);
  file_.set_number("/", "luminosity_distance", observation.distance);
  file_.set_number("/", "arcsec_per_kpc", observation.arcsec_per_kpc());
}

std::string ImagesWriter::band_group(const Camera& camera, size_t band) const {
  return camera_group(camera) + "/bands/" + object_name(filters_[band]);
}

void ImagesWriter::begin_camera(const CameraImages& images) {
  if (std::exchange(is_camera_begun_, true)) return;
  write_camera(file_, images.camera);
  for (size_t band = 0; band < images.detectors.size(); ++band)
    write_pixels(file_, band_group(images.camera, band), images.detectors[band]);
}

void ImagesWriter::write_plane(const CameraImages& images, const ImagePlane& plane) {
  begin_camera(images);
  constexpr std::array kNames{"/image",   "/image_error",   "/image_dust_free", "/line_image",
                              "/image_q", "/image_q_error", "/image_u",         "/image_u_error"};
  const char* const name = kNames[static_cast<size_t>(plane.layer)];
  const bool is_line = plane.layer == Layer::kLine;
  const char* const units = is_line ? "W / (m2 sr)" : "MJy / sr";
  if (!is_line && !images.detectors.empty()) {
    return file_.write(band_group(images.camera, plane.index) + name, plane.values,
                       {image_axes(images.detectors[plane.index]), units});
  }
  ArrayLayout layout{image_axes(images.camera), units};
  layout.axes.insert(layout.axes.begin(), {is_line ? line_axis_ : "filter", plane.count});
  file_.write_slice(camera_group(images.camera) + name, plane.index, plane.values, layout);
}

void ImagesWriter::write(const CameraImages& images) {
  begin_camera(images);
  for (const Layer layer : kLayers) {
    const std::vector<Matrix<double>>& stack = images.*stack_of(layer);
    for (size_t i = 0; i < stack.size(); ++i) {
      const std::vector<float> values(stack[i].values.begin(), stack[i].values.end());
      write_plane(images, {layer, i, stack.size(), values});
    }
  }
  is_camera_begun_ = false;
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
  if (!images.half_light_radius.empty()) write_apertures(file_, group, images);
  write_stokes(file_, group, images);
  write_kinematics(file_, group + "kinematics", images);
  write_ifu(file_, group + "ifu", images.ifu);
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
