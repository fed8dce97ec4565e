#include <fmt/core.h>

#include <array>
#include <cmath>

#include "libsunrise/formats/products/images_file.h"

namespace sunrise {
namespace {

constexpr double kTenParsec = 0.01;  // the distance of absolute magnitudes

constexpr std::array<const char*, kStokes> kStokesLetters{"Q", "U"};

struct WorldAxis {
  const char* type;
  double middle, step;
};
using System = std::array<WorldAxis, 2>;

void write_system(FitsWriter& file, const Camera& camera, const char* letter, const char* unit,
                  const System& axes) {
  for (size_t i = 0; i < axes.size(); ++i) {
    const auto key = [&](const char* stem) { return fmt::format("{}{}{}", stem, i + 1, letter); };
    file.set_text(key("CTYPE").c_str(), axes[i].type);
    file.set_text(key("CUNIT").c_str(), unit);
    file.set_number(key("CRPIX").c_str(), ((i == 0 ? camera.columns : camera.rows) + 1) / 2.0, "");
    file.set_number(key("CRVAL").c_str(), axes[i].middle, "");
    file.set_number(key("CDELT").c_str(), axes[i].step, "");
  }
}

}  // namespace

ImagesFitsWriter::ImagesFitsWriter(const std::filesystem::path& path, Observation observation,
                                   const Provenance& provenance)
    : observation_(std::move(observation)),
      file_(path),
      photometry_{{"CAMERA"},          {"FILTER"},         {"PIVOT", "um"},
                  {"MAG", "mag"},      {"MAG_ERR", "mag"}, {"MAG_DUST_FREE", "mag"},
                  {"MAG_FRAME", "mag"}},
      lines_{{"CAMERA"}, {"LINE"}, {"REST_WAVELENGTH", "um"}, {"FLUX", "W m-2"}} {
  if (!observation_.has_images) photometry_.pop_back();
  if (observation_.has_polarisation) {
    for (const std::string letter : kStokesLetters)
      photometry_.insert(photometry_.end(), {{letter + "_OVER_I"}, {letter + "_OVER_I_ERR"}});
    file_.set_text("POLCCONV", "IAU", "angles run from north through east");
  }
  file_.set_text("CREATOR", fmt::format("Sunrise {}", program_version()));
  file_.set_number("REDSHIFT", observation_.redshift, "");
  file_.set_number("LUMDIST", observation_.distance / 1000, "[Mpc] luminosity distance");
  file_.set_number("SNAPTIME", provenance.facts.time, "[yr] time of the snapshot");
  const std::map<std::string, const char*> keys{{"sfrhist", "SFRHIST"},
                                                {"makegrid", "MAKEGRID"},
                                                {"mcrx", "MCRX"},
                                                {"broadband", "BROADBND"}};
  for (const auto& [stage, json] : provenance.settings) file_.set_text(keys.at(stage), json);
  for (size_t i = 0; i < provenance.citations.size(); ++i)
    file_.set_text(fmt::format("CITE{}", i + 1).c_str(), provenance.citations[i]);
}

// The system P gives kpc at the galaxy. The primary one is the sky, or without a distance P again.
void ImagesFitsWriter::describe_image(const Camera& camera, const char* unit) {
  file_.set_text("BUNIT", unit);
  file_.set_text("CAMERA", camera.name);
  if (camera.projection == Projection::kAllSky) {
    file_.set_text("RADESYS", "ICRS");
    return write_system(file_, camera, "", "deg",
                        {{{"RA---CEA", 180, -360.0 / camera.columns},
                          {"DEC--CEA", 0, 2 / units::kDegree / camera.rows}}});
  }
  const double kpc = camera.field / camera.columns,
               degrees = kpc * observation_.arcsec_per_kpc() / 3600;
  const System at_galaxy{{{"X", 0, kpc}, {"Y", 0, kpc}}};
  if (observation_.distance == kTenParsec) {
    write_system(file_, camera, "", "kpc", at_galaxy);
    file_.set_number("PIXAR_SR", std::pow(degrees * units::kDegree, 2),
                     "[sr] of a pixel, for absolute fluxes");
  } else {
    // North is up and east is left.
    file_.set_text("RADESYS", "ICRS");
    write_system(file_, camera, "", "deg",
                 {{{"RA---TAN", observation_.right_ascension, -degrees},
                   {"DEC--TAN", observation_.declination, degrees}}});
  }
  write_system(file_, camera, "P", "kpc", at_galaxy);
}

void ImagesFitsWriter::add_plane(const Camera& camera, const std::string& name,
                                 std::span<const float> plane, const char* unit) {
  file_.add_image(camera.name + "." + name, {camera.columns, camera.rows}, plane);
  describe_image(camera, unit);
}

void ImagesFitsWriter::write_line_image(const Camera& camera, const ImagePlane& plane) {
  const size_t line = observation_.line_of_image(plane.index);
  add_plane(camera, observation_.lines[line], plane.values, "W m-2 sr-1");
  file_.set_text("LINE", observation_.lines[line]);
  if (const std::vector<double>& rest = observation_.line_wavelength; !rest.empty())
    file_.set_number("LINEWAVE", rest[line], "[um] in vacuum, in the rest frame");
}

void ImagesFitsWriter::describe_stokes(size_t parameter) {
  file_.set_text("STOKES", kStokesLetters.at(parameter));
  file_.set_text("POLCCONV", "IAU", "north is +y and east is -x");
}

void ImagesFitsWriter::write_stokes_plane(const CameraImages& images, const ImagePlane& plane) {
  const size_t parameter = stokes_of(plane.layer).value_or(0);
  const std::string& filter = observation_.filters[plane.index];
  add_plane(images.detector(plane.index),
            filter + "." + kStokesNames[parameter] + (is_error(plane.layer) ? ".err" : ""),
            plane.values, "MJy/sr");
  file_.set_text("FILTER", filter);
  describe_stokes(parameter);
}

void ImagesFitsWriter::list_lines(const CameraImages& images) {
  const std::vector<double>& rest = observation_.line_wavelength;
  for (size_t line = 0; line < std::min(rest.size(), images.line_flux.size()); ++line) {
    lines_[0].texts.push_back(images.camera.name);
    lines_[1].texts.push_back(observation_.lines[line]);
    lines_[2].numbers.push_back(rest[line]);
    lines_[3].numbers.push_back(images.line_flux[line]);
  }
}

void ImagesFitsWriter::write_plane(const CameraImages& images, const ImagePlane& plane) {
  if (plane.layer == Layer::kDustFree) return;
  if (plane.layer == Layer::kLine) return write_line_image(images.camera, plane);
  if (stokes_of(plane.layer)) return write_stokes_plane(images, plane);
  const size_t band = plane.index;
  const std::string& filter = observation_.filters[band];
  const Camera& camera = images.detector(band);
  if (plane.layer == Layer::kError)
    return add_plane(camera, filter + ".err", plane.values, "MJy/sr");
  add_plane(camera, filter, plane.values, "MJy/sr");
  file_.set_text("FILTER", filter);
  file_.set_number("PIVOT", observation_.pivot[band], "[um] pivot wavelength");
  file_.set_number("MAG", images.magnitude[band], "AB magnitude, in or out of the frame");
  file_.set_number("MAGFRAME", images.frame_magnitude[band],
                   "AB magnitude in the frame, before sky noise");
}

void ImagesFitsWriter::write(const CameraImages& images) {
  const auto write_own = [&](Layer layer, size_t index) {
    const std::vector<Matrix<double>>& stack = images.*stack_of(layer);
    if (index >= stack.size()) return;
    const std::vector<float> values(stack[index].values.begin(), stack[index].values.end());
    write_plane(images, {layer, index, stack.size(), values});
  };
  for (size_t i = 0; i < observation_.filters.size(); ++i) {
    const std::string& filter = observation_.filters[i];
    const Camera& camera = images.detector(i);
    write_own(Layer::kImage, i), write_own(Layer::kError, i);
    photometry_[0].texts.push_back(camera.name);
    photometry_[1].texts.push_back(filter);
    size_t column = 2;
    for (const std::vector<double>* values :
         {&std::as_const(observation_.pivot), &images.magnitude, &images.magnitude_error,
          &images.magnitude_dust_free, &images.frame_magnitude}) {
      if (!values->empty()) photometry_[column++].numbers.push_back((*values)[i]);
    }
    for (const CameraImages::Stokes& own : images.stokes) {
      photometry_[column++].numbers.push_back(own.over_i[i]);
      photometry_[column++].numbers.push_back(own.over_i_error[i]);
    }
  }
  for (size_t i = 0; i < images.line_image.size(); ++i) write_own(Layer::kLine, i);
  for (size_t i = 0; i < images.q.size(); ++i) {
    for (const auto [image, error] : kStokesLayers) write_own(image, i), write_own(error, i);
  }
  list_lines(images);
  write_kinematics(images);
  write_ifu(images.ifu);
}

void ImagesFitsWriter::write_kinematics(const CameraImages& images) {
  using Array = KinematicArray;
  const Camera& camera = images.own_camera;
  for (const Array& array : images.kinematics) {
    if (array.quantity == Array::Quantity::kProfile || array.variant == Array::Variant::kDustFree)
      continue;
    const bool is_lines = array.source == Array::Source::kLines;
    const size_t planes = array.values.size() / camera.pixels();
    const char* const unit = array.quantity != Array::Quantity::kIntensity ? "km s-1"
                             : is_lines                                    ? "W m-2 sr-1"
                                                                           : "W m-2 um-1 sr-1";
    for (size_t plane = 0; plane < planes; ++plane) {
      std::vector<float> values(camera.pixels());
      for (size_t i = 0; i < values.size(); ++i)
        values[i] = static_cast<float>(array.values[i * planes + plane]);
      add_plane(camera,
                (is_lines ? observation_.kinematics.lines[plane] : "stars") + "." +
                    array.name.substr(array.name.find('_') + 1),
                values, unit);
    }
  }
}

// A logarithmic axis has lambda = CRVAL exp(CDELT (p - CRPIX) / CRVAL): Greisen et al. (2006).
void ImagesFitsWriter::write_ifu(const ObservedCube& cube) {
  const std::vector<double>& at = cube.wavelength;
  if (at.empty()) return;
  const double step =
      (cube.is_logarithmic ? at[0] * std::log(at.back() / at[0]) : at.back() - at[0]) /
      static_cast<double>(at.size() - 1);
  const auto add = [&](const char* name, const std::vector<float>& values, const char* unit) {
    file_.add_image(cube.spaxels.name + name,
                    {cube.spaxels.columns, cube.spaxels.rows, std::ssize(at)}, values);
    describe_image(cube.spaxels, unit);
    file_.set_text("CTYPE3", cube.is_logarithmic ? "WAVE-LOG" : cube.is_in_air ? "AWAV" : "WAVE");
    file_.set_text("CUNIT3", "Angstrom");
    file_.set_number("CRPIX3", 1, "");
    file_.set_number("CRVAL3", 1e4 * at[0], "");
    file_.set_number("CDELT3", 1e4 * step, "");
    file_.set_text("SPECSYS", "BARYCENT");
  };
  add(".ifu", cube.flux, "10**-17 erg s-1 cm-2 Angstrom-1");
  add(".ifu.var", cube.variance, "10**-34 erg2 s-2 cm-4 Angstrom-2");
  file_.add_table(cube.spaxels.name + ".ifu.lsf",
                  {{"WAVELENGTH", "um", at}, {"SIGMA", "km s-1", cube.line_spread}});
}

void ImagesFitsWriter::write_cube(const Camera& camera, std::span<const float> cube) {
  const size_t each = camera.pixels() * observation_.wavelength.size();
  add_cube(camera, ".cube", cube.first(each));
  for (size_t s = 0; (s + 1) * each < cube.size(); ++s) {
    add_cube(camera, fmt::format(".cube.{}", kStokesNames.at(s)),
             cube.subspan((s + 1) * each, each));
    describe_stokes(s);
  }
}

void ImagesFitsWriter::add_cube(const Camera& camera, const std::string& name,
                                std::span<const float> cube) {
  file_.add_image(camera.name + name,
                  {camera.columns, camera.rows, std::ssize(observation_.wavelength)}, cube);
  describe_image(camera, "MJy/sr");
  has_cubes_ = true;
  // A formula, where one holds, can be read from the header alone.
  const std::vector<double>& at = observation_.wavelength;
  const double step = at.size() > 1
                          ? std::log(at.back() / at[0]) / static_cast<double>(at.size() - 1)
                          : 0,
               first = 1e-6 * at[0] * (1 + observation_.redshift);
  const bool is_even = step > 0 && std::ranges::adjacent_find(at, [&](double one, double next) {
                                     return std::abs(std::log(next / one) - step) > 1e-9;
                                   }) == at.end();
  file_.set_text("CTYPE3", is_even ? "WAVE-LOG" : "WAVE-TAB", "as in the table WAVELENGTH");
  file_.set_text("CUNIT3", "m");
  file_.set_number("CRPIX3", 1, "");
  file_.set_number("CRVAL3", is_even ? first : 1, "");
  file_.set_number("CDELT3", is_even ? first * step : 1, "");
  if (is_even) return;
  file_.set_text("PS3_0", "WCS-TAB");
  file_.set_text("PS3_1", "WAVELENGTH");
}

void ImagesFitsWriter::commit() {
  file_.add_table("PHOTOMETRY", photometry_);
  if (has_cubes_) {
    FitsWriter::Column observed{"WAVELENGTH", "um", observation_.wavelength};
    for (double& value : observed.numbers) value *= 1 + observation_.redshift;
    file_.add_table("WAVELENGTH", {observed});
    for (double& value : observed.numbers) value *= 1e-6;
    observed.unit = "m";
    file_.add_coordinates("WCS-TAB", observed);
  }
  if (!lines_[0].texts.empty()) file_.add_table("LINES", lines_);
  file_.commit();
}

}  // namespace sunrise
