#include <fmt/core.h>

#include <array>
#include <cmath>

#include "libsunrise/formats/products/images_file.h"

namespace sunrise {
namespace {

constexpr double kTenParsec = 0.01;  // the distance of absolute magnitudes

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
                                 const Matrix<double>& plane, const char* unit) {
  file_.add_image(camera.name + "." + name, {camera.columns, camera.rows},
                  std::vector<float>(plane.values.begin(), plane.values.end()));
  describe_image(camera, unit);
}

void ImagesFitsWriter::write_lines(const CameraImages& images) {
  const std::vector<double>& rest = observation_.line_wavelength;
  for (size_t image = 0; image < images.line_image.size(); ++image) {
    const size_t line = observation_.line_of_image(image);
    add_plane(images.camera, observation_.lines[line], images.line_image[image], "W m-2 sr-1");
    file_.set_text("LINE", observation_.lines[line]);
    if (!rest.empty())
      file_.set_number("LINEWAVE", rest[line], "[um] in vacuum, in the rest frame");
  }
  for (size_t line = 0; line < std::min(rest.size(), images.line_flux.size()); ++line) {
    lines_[0].texts.push_back(images.camera.name);
    lines_[1].texts.push_back(observation_.lines[line]);
    lines_[2].numbers.push_back(rest[line]);
    lines_[3].numbers.push_back(images.line_flux[line]);
  }
}

void ImagesFitsWriter::write_band(const CameraImages& images, size_t band) {
  const std::string& filter = observation_.filters[band];
  const Camera& camera = images.detector(band);
  add_plane(camera, filter, images.image[band], "MJy/sr");
  file_.set_text("FILTER", filter);
  file_.set_number("PIVOT", observation_.pivot[band], "[um] pivot wavelength");
  file_.set_number("MAG", images.magnitude[band], "AB magnitude, in or out of the frame");
  file_.set_number("MAGFRAME", images.frame_magnitude[band],
                   "AB magnitude in the frame, before sky noise");
  if (!images.error.empty()) add_plane(camera, filter + ".err", images.error[band], "MJy/sr");
}

void ImagesFitsWriter::write(const CameraImages& images) {
  for (size_t i = 0; i < observation_.filters.size(); ++i) {
    const std::string& filter = observation_.filters[i];
    const Camera& camera = images.detector(i);
    if (observation_.has_images) write_band(images, i);
    photometry_[0].texts.push_back(camera.name);
    photometry_[1].texts.push_back(filter);
    size_t column = 2;
    for (const std::vector<double>* values :
         {&std::as_const(observation_.pivot), &images.magnitude, &images.magnitude_error,
          &images.magnitude_dust_free, &images.frame_magnitude}) {
      if (!values->empty()) photometry_[column++].numbers.push_back((*values)[i]);
    }
  }
  write_lines(images);
}

void ImagesFitsWriter::write_cube(const Camera& camera, std::span<const float> cube) {
  file_.add_image(camera.name + ".cube",
                  {camera.columns, camera.rows, std::ssize(observation_.wavelength)}, cube);
  describe_image(camera, "MJy/sr");
  file_.set_text("CTYPE3", "PLANE", "row of the table WAVELENGTH");
  for (const char* key : {"CRPIX3", "CRVAL3", "CDELT3"}) file_.set_number(key, 1, "");
  has_cubes_ = true;
}

void ImagesFitsWriter::commit() {
  file_.add_table("PHOTOMETRY", photometry_);
  if (has_cubes_) {
    FitsWriter::Column observed{"WAVELENGTH", "um", observation_.wavelength};
    for (double& value : observed.numbers) value *= 1 + observation_.redshift;
    file_.add_table("WAVELENGTH", {observed});
  }
  if (!lines_[0].texts.empty()) file_.add_table("LINES", lines_);
  file_.commit();
}

}  // namespace sunrise
