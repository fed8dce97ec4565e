#include <fmt/core.h>

#include "libsunrise/io/images_file.h"

namespace sunrise {

ImagesFitsWriter::ImagesFitsWriter(const std::filesystem::path& path, Observation observation,
                                   const Provenance& provenance)
    : observation_(std::move(observation)),
      file_(path),
      photometry_{{"CAMERA"},          {"FILTER"},         {"PIVOT", "um"},
                  {"MAG", "mag"},      {"MAG_ERR", "mag"}, {"MAG_DUST_FREE", "mag"},
                  {"MAG_FRAME", "mag"}} {
  file_.set_text("CREATOR", fmt::format("Sunrise {}", program_version()));
  file_.set_number("REDSHIFT", observation_.redshift, "");
  file_.set_number("LUMDIST", observation_.distance / 1000, "[Mpc] luminosity distance");
  file_.set_number("SNAPTIME", provenance.facts.time, "[yr] time of the snapshot");
  const std::map<std::string, const char*> keys{{"sfrhist", "SFRHIST"},
                                                {"makegrid", "MAKEGRID"},
                                                {"mcrx", "MCRX"},
                                                {"broadband", "BROADBND"}};
  for (const auto& [stage, json] : provenance.settings) file_.set_text(keys.at(stage), json);
}

// North is up and east is left, as on the sky. The second system gives kpc at the galaxy.
void ImagesFitsWriter::describe_image(const Camera& camera, const char* unit) {
  const bool all_sky = camera.projection == Projection::kAllSky;
  const double kpc = camera.field / camera.columns,
               degrees = kpc * observation_.arcsec_per_kpc() / 3600;
  file_.set_text("BUNIT", unit);
  file_.set_text("CAMERA", camera.name);
  file_.set_text("CTYPE1", all_sky ? "RA---CEA" : "RA---TAN");
  file_.set_text("CTYPE2", all_sky ? "DEC--CEA" : "DEC--TAN");
  file_.set_text("RADESYS", "ICRS");
  file_.set_number("CRVAL1", all_sky ? 180 : observation_.right_ascension, "");
  file_.set_number("CRVAL2", all_sky ? 0 : observation_.declination, "");
  file_.set_number("CDELT1", all_sky ? -360.0 / camera.columns : -degrees, "");
  file_.set_number("CDELT2", all_sky ? 2 / units::kDegree / camera.rows : degrees, "");
  for (const auto& [axis, size] : {std::pair{1, camera.columns}, {2, camera.rows}}) {
    const auto key = [axis = axis](std::string_view stem, std::string_view system = "") {
      return fmt::format("{}{}{}", stem, axis, system);
    };
    file_.set_text(key("CUNIT").c_str(), "deg");
    file_.set_number(key("CRPIX").c_str(), (size + 1) / 2.0, "");
    if (all_sky) continue;
    file_.set_text(key("CTYPE", "P").c_str(), axis == 1 ? "X" : "Y");
    file_.set_text(key("CUNIT", "P").c_str(), "kpc");
    file_.set_number(key("CRPIX", "P").c_str(), (size + 1) / 2.0, "");
    file_.set_number(key("CRVAL", "P").c_str(), 0, "");
    file_.set_number(key("CDELT", "P").c_str(), kpc, "");
  }
}

void ImagesFitsWriter::write(const CameraImages& images) {
  const Camera& camera = images.camera;
  const auto add = [&](const std::string& name, const Matrix<double>& plane, const char* unit) {
    file_.add_image(camera.name + "." + name, {camera.columns, camera.rows},
                    std::vector<float>(plane.values.begin(), plane.values.end()));
    describe_image(camera, unit);
  };
  for (size_t i = 0; i < observation_.filters.size(); ++i) {
    const std::string& filter = observation_.filters[i];
    add(filter, images.image[i], "MJy/sr");
    file_.set_text("FILTER", filter);
    file_.set_number("PIVOT", observation_.pivot[i], "[um] pivot wavelength");
    file_.set_number("MAG", images.magnitude[i], "AB magnitude, in or out of the frame");
    file_.set_number("MAGFRAME", images.frame_magnitude[i],
                     "AB magnitude in the frame, before sky noise");
    if (!images.error.empty()) add(filter + ".err", images.error[i], "MJy/sr");
    photometry_[0].texts.push_back(camera.name);
    photometry_[1].texts.push_back(filter);
    size_t column = 2;
    for (const std::vector<double>* values :
         {&std::as_const(observation_.pivot), &images.magnitude, &images.magnitude_error,
          &images.magnitude_dust_free, &images.frame_magnitude}) {
      photometry_[column++].numbers.push_back((*values)[i]);
    }
  }
  for (size_t i = 0; i < images.line_image.size(); ++i)
    add(observation_.lines[i], images.line_image[i], "W m-2 sr-1");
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
  file_.commit();
}

}  // namespace sunrise
