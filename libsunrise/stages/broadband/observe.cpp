#include "libsunrise/stages/broadband/observe.h"

#include <tbb/parallel_for_each.h>

#include <numbers>

#include "libsunrise/core/error.h"
#include "libsunrise/model/wavelength_grid.h"
#include "libsunrise/stages/broadband/apertures.h"
#include "libsunrise/stages/broadband/band_images.h"
#include "libsunrise/stages/broadband/cube_planes.h"
#include "libsunrise/stages/broadband/ifu_cube.h"
#include "libsunrise/stages/broadband/line_choice.h"
#include "libsunrise/stages/broadband/notes.h"
#include "libsunrise/stages/broadband/spectra.h"
#include "libsunrise/stages/broadband/stokes_bands.h"

namespace sunrise {
namespace {

// Of each line, the share that the intergalactic medium lets through.
std::vector<double> line_transmissions(const Telescope& telescope, const TransferAxes& axes) {
  std::vector<double> shares;
  for (const double rest : axes.line_wavelength)
    shares.push_back(telescope.medium.line_transmission(rest));
  return shares;
}

void measure_totals(const Telescope& telescope, const FullSpectra& total,
                    std::span<const double> passed, CameraImages& result) {
  const Observation& observation = telescope.observation;
  const double metres = observation.distance * units::kKiloparsec,
               sphere = 4 * units::kPi * metres * metres;
  const double to_jansky = 1 / sphere / (1 + observation.redshift);
  for (const Band& band : telescope.bands) {
    const auto [light, error, dust_free] = light_in(band.passband, total);
    result.magnitude.push_back(magnitude_of(light * to_jansky));
    result.magnitude_error.push_back(light > 0 ? 2.5 / std::numbers::ln10 * error / light
                                               : kDarkMagnitude);
    const double at_rest = band.at_rest ? light_in(*band.at_rest, total).light : 0;
    result.absolute_magnitude.push_back(
        magnitude_of(at_rest / (4 * units::kPi * std::pow(10 * units::kParsec, 2))));
    result.magnitude_dust_free.push_back(magnitude_of(dust_free * to_jansky));
    result.attenuation.push_back(light * to_jansky > 0 && dust_free * to_jansky > 0
                                     ? result.magnitude.back() - result.magnitude_dust_free.back()
                                     : kDarkMagnitude);
  }
  for (size_t line = 0; line < total.lines.size(); ++line)
    result.line_flux.push_back(passed[line] * total.lines[line] / sphere);
  result.balmer_decrement = balmer_decrement(observation.lines, result.line_flux).value_or(NAN);
  result.sed.assign(total.light.begin(), total.light.end());
  result.sed_dust_free.assign(total.dust_free.begin(), total.dust_free.end());
  const std::vector<double>& wavelength = observation.wavelength;
  result.ultraviolet_slope = ultraviolet_slope(wavelength, total.continuum);
  constexpr std::array kInfrared{8.0, 2 * 1000.0 - 8};  // the first bin ends at 1000 micron
  if (wavelength.front() <= 8 && wavelength.back() >= 500)
    result.infrared_luminosity = rebin(wavelength, total.light, kInfrared)[0] * (1000 - 8);
}

void measure_component(const Telescope& telescope, const FullSpectra& part,
                       std::span<const double> passed, CameraImages& result) {
  CameraImages alone;
  measure_totals(telescope, part, passed, alone);
  result.magnitude_by_component.add_row(alone.magnitude);
  result.magnitude_by_component_error.add_row(alone.magnitude_error);
  result.sed_by_component.add_row(alone.sed);
}

// Surface brightness per unit wavelength dims as (1 + z)^-5. Fills the planes that `result`
// has, and returns the cube if it is wanted.
std::vector<float> measure_pixels(const Telescope& telescope, const CameraLight& light,
                                  std::span<const double> passed, bool wants_cube,
                                  CameraImages& result) {
  const Observation& observation = telescope.observation;
  const size_t bands = telescope.bands.size(), pixels = result.camera.pixels();
  for (const Layer layer : kLayers) {
    tbb::parallel_for_each(result.*stack_of(layer), [&](Image& image) {
      image = Image(result.camera.rows, result.camera.columns);
    });
  }
  const double to_megajansky = observation.to_megajansky(),
               line_dimming = 1 / observation.dimming();
  std::optional<CubePlanes> planes;
  if (wants_cube) planes.emplace(telescope, passed, to_megajansky);
  std::vector<float> cube(wants_cube ? observation.wavelength.size() * pixels : 0);
  light.for_each_pixel([&](size_t pixel, const FullSpectra& spectra) {
    for (size_t band = 0; band < bands; ++band) {
      const auto [total, error, dust_free] = light_in(telescope.bands[band].passband, spectra);
      if (!std::isfinite(total + error + dust_free))
        throw Error("cameras/{}/cube: pixel {} is not a finite number", result.camera.name, pixel);
      result.image[band].values[pixel] = to_megajansky * total;
      if (light.has_errors()) result.error[band].values[pixel] = to_megajansky * error;
      if (light.has_dust_free()) result.dust_free[band].values[pixel] = to_megajansky * dust_free;
    }
    for (size_t image = 0; image < result.line_image.size() && !spectra.lines.empty(); ++image) {
      const size_t line = observation.line_of_image(image);
      result.line_image[image].values[pixel] = passed[line] * spectra.lines[line] / line_dimming;
    }
    if (planes) planes->fill(spectra, pixel, cube);
  });
  if (!std::ranges::all_of(cube, [](float value) { return std::isfinite(value); }))
    throw Error("cameras/{}/cube: in MJy/sr, it is no finite number of single precision",
                result.camera.name);
  return cube;
}

// The images that were made of a cube, all at once.
class CubeImages : public PlaneSource {
 public:
  CubeImages(const Telescope& telescope, const CameraLight& light, const Camera& camera)
      : images{camera} {
    const size_t bands = telescope.bands.size();
    images.image.resize(bands);
    images.error.resize(light.has_errors() ? bands : 0);
    images.dust_free.resize(light.has_dust_free() ? bands : 0);
    images.line_image.resize(telescope.observation.line_images());
    if (!telescope.observation.has_polarisation) return;
    images.q = images.u = images.image;
    images.q_error = images.u_error = images.error;
  }

  size_t count(Layer layer) const override { return (images.*stack_of(layer)).size(); }
  double bytes_to_load(Layer /*layer*/) const override { return 0; }
  void load(std::span<const PlaneNumber> /*planes*/) override {}
  Image take(PlaneNumber plane) override {
    return std::move((images.*stack_of(plane.layer))[plane.index]);
  }

  CameraImages images;
};

void observe_motions(const ResultSource& transfer, const Telescope& telescope, const Camera& camera,
                     const std::vector<double>& of_all_lines, CameraImages& result) {
  const Observation& observation = telescope.observation;
  result.own_camera = camera;
  result.kinematics = transfer.kinematics(camera);
  const auto& axes = transfer.axes();
  std::vector<double> passed;
  for (const std::string& line : axes.kinematics.lines)
    passed.push_back(
        of_all_lines.at(std::ranges::find(axes.line_name, line) - axes.line_name.begin()));
  for (KinematicArray& array : result.kinematics) {
    if (array.quantity != KinematicArray::Quantity::kIntensity) continue;
    const double dimming =
        observation.dimming() /
        (array.source == KinematicArray::Source::kStars ? 1 + observation.redshift : 1);
    const std::vector<double> shares =
        array.source == KinematicArray::Source::kLines ? passed : std::vector{1.0};
    for (size_t i = 0; i < array.values.size(); ++i)
      array.values[i] *= dimming * shares[i % shares.size()];
  }
  result.ifu = observe_ifu(transfer, telescope, camera);
}

// Returns the camera's images, and its cube if that is wanted.
std::pair<CameraImages, std::vector<float>> observe_camera(const ResultSource& transfer,
                                                           const Telescope& telescope,
                                                           const Camera& camera, bool wants_cube,
                                                           const TakePlane& take_plane) {
  const CameraLight light(transfer, camera);
  const std::vector<double> passed = line_transmissions(telescope, transfer.axes());
  CameraImages result{camera};
  light.for_total([&](const FullSpectra& total) {
    measure_totals(telescope, total, passed, result);
    measure_apertures(transfer, telescope, total, result);
    measure_stokes_totals(transfer, telescope, total, result);
  });
  light.for_each_component(
      [&](const FullSpectra& part) { measure_component(telescope, part, passed, result); });
  constexpr double kFarUltraviolet = 0.16;  // micron; the slope needs an attenuation from there
  if (transfer.is_economy() && transfer.axes().wavelength.front() > kFarUltraviolet)
    result.ultraviolet_slope = NAN;
  observe_motions(transfer, telescope, camera, passed, result);
  std::vector<float> cube;
  if (!telescope.observation.has_images) return {std::move(result), cube};
  if (transfer.axes().images == ImageKind::kBands) {
    expose(transfer, telescope, *band_images(transfer, telescope, camera, passed), take_plane,
           result);
  } else {
    CubeImages source(telescope, light, camera);
    cube = measure_pixels(telescope, light, passed, wants_cube, source.images);
    measure_stokes_pixels(transfer, telescope, passed, cube, source.images);
    expose(transfer, telescope, source, take_plane, result);
  }
  return {std::move(result), std::move(cube)};
}

}  // namespace

Telescope telescope_for(const ResultSource& transfer, const BroadbandOptions& settings,
                        const ObservingTables& tables, Report& report) {
  if (transfer.cameras().empty()) throw Error("transfer: cameras: there are none");
  Telescope telescope =
      make_telescope(settings, tables, transfer.all_wavelengths(), transfer.axes().line_wavelength,
                     transfer.figure("snapshot_redshift").value_or(0), report);
  Observation& observation = telescope.observation;
  observation.lines = transfer.axes().line_name;
  observation.line_wavelength = transfer.axes().line_wavelength;
  observation.has_components = transfer.axes().has_components;
  observation.has_polarisation = transfer.axes().has_polarisation && !transfer.is_economy();
  if (transfer.axes().has_polarisation && transfer.is_economy())
    report.warnings.emplace_back(
        "the economy mode does not interpolate Q and U, so they are in the transfer file alone");
  observation.apertures = apertures_for(transfer, settings, report);
  observation.kinematics = transfer.axes().kinematics;
  telescope.ifu = ifu_instrument(transfer, settings, observation, report);
  observation.dust_mass = transfer.figure("dust_mass");
  std::vector<size_t> imaged =
      chosen_lines(settings.line_images.setting(), observation.lines, observation.line_wavelength);
  const ImageKind images = *settings.images ? transfer.axes().images : ImageKind::kNone;
  if (images == ImageKind::kNone)
    observation.has_images = false, observation.pixel_scales.clear(), imaged.clear();
  if (imaged.size() < observation.lines.size()) observation.imaged_lines = std::move(imaged);
  if (images == ImageKind::kBands) fit_to_band_images(transfer.axes(), settings, telescope, report);
  if (images != ImageKind::kCube && *settings.fits_cubes)
    settings.fits_cubes.fail("needs mcrx's `images: cube`, and `images` here");
  note_gaps(transfer, telescope, report);
  note_intergalactic(telescope, *settings.fits_cubes, report);
  return telescope;
}

void observe_cameras(const ResultSource& transfer, const Telescope& telescope, bool wants_cubes,
                     const TakeImages& take, Report& report, const Progress& progress,
                     const TakePlane& take_plane) {
  const Observation& observation = telescope.observation;
  report.lines.push_back(fmt::format(
      "{} cameras in {} filters, {}{}", transfer.cameras().size(), telescope.bands.size(),
      observation.distance > 0.01 ? fmt::format("at redshift {:g} and {:.4g} Mpc",
                                                observation.redshift, observation.distance / 1000)
                                  : "as absolute magnitudes",
      transfer.is_economy()
          ? fmt::format(", interpolated from {} wavelengths", transfer.axes().wavelength.size())
          : ""));

  if (!observation.has_images) report.lines.emplace_back("magnitudes and spectra, without images");
  if (observation.has_images && observation.imaged_lines)
    report.lines.push_back(imaged_lines_in_words(observation));

  // The report shows the filter nearest to the visual band.
  const size_t shown = std::ranges::min_element(
                           observation.pivot, {},
                           [&](double pivot) {
                             return std::abs(std::log(pivot / 0.6 / (1 + observation.redshift)));
                           }) -
                       observation.pivot.begin();
  std::vector<double> magnitudes, attenuations;
  for (const Camera& camera : transfer.cameras()) {
    progress("applying the filters", static_cast<double>(magnitudes.size()) /
                                         static_cast<double>(transfer.cameras().size()));
    auto [result, cube] = observe_camera(transfer, telescope, camera, wants_cubes, take_plane);
    if (magnitudes.empty()) note_coarse_spectrum(telescope, result.sed, report);
    note_dark_bands(observation, result, report);

    magnitudes.push_back(result.magnitude[shown]);
    attenuations.push_back(result.attenuation[shown]);
    take(camera, std::move(result), cube);
  }

  report.lines.push_back(fmt::format(
      "{}: {:.2f} to {:.2f} mag, of which dust takes {:.2f} to {:.2f}", observation.filters[shown],
      std::ranges::min(magnitudes), std::ranges::max(magnitudes), std::ranges::min(attenuations),
      std::ranges::max(attenuations)));
}

double observing_bytes(const ResultSource& transfer, const Telescope& telescope,
                       const Camera& camera, bool wants_cube) {
  const auto pixels = static_cast<double>(camera.pixels());
  const KinematicAxes& moving = telescope.observation.kinematics;
  const double maps =
      (transfer.is_economy() ? 24 * pixels : 0) + ifu_bytes(transfer, telescope, camera) +
      (moving.has_maps ? 80 * pixels * static_cast<double>(moving.lines.size() + 1) : 0);
  if (!telescope.observation.has_images) return maps;
  if (transfer.axes().images == ImageKind::kBands) {
    const auto source =
        band_images(transfer, telescope, camera, line_transmissions(telescope, transfer.axes()));
    return maps + exposure_bytes(transfer, telescope, camera, *source);
  }
  const CubeImages source(telescope, CameraLight(transfer, camera), camera);
  size_t each = wants_cube ? sizeof(float) * telescope.observation.wavelength.size() : 0;
  if (telescope.observation.has_polarisation) each *= 2 + kStokes;  // I is copied as the cube grows
  for (const Layer layer : kLayers) each += sizeof(double) * source.count(layer);
  return maps + static_cast<double>(each) * pixels +
         exposure_bytes(transfer, telescope, camera, source);
}

ObservedImages observe(const ResultSource& transfer, const BroadbandOptions& settings,
                       const ObservingTables& tables, Report& report) {
  const Telescope telescope = telescope_for(transfer, settings, tables, report);
  ObservedImages observed{telescope.observation};
  const auto keep = [&](const Camera&, CameraImages images, std::span<const float>) {
    observed.cameras.push_back(std::move(images));
  };
  observe_cameras(transfer, telescope, false, keep, report);
  return observed;
}

}  // namespace sunrise
