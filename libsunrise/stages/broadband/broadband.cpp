#include <numbers>
#include <numeric>

#include "libsunrise/core/digest.h"
#include "libsunrise/core/error.h"
#include "libsunrise/core/wavelength_grid.h"
#include "libsunrise/stages/broadband/spectra.h"
#include "libsunrise/stages/broadband/telescope.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

const std::vector<double>& all_wavelengths(const TransferReader& transfer) {
  return transfer.is_economy() ? transfer.axes().full_wavelength : transfer.axes().wavelength;
}

// Errors add linearly over a band, since its wavelengths share their rays.
void measure_totals(const Telescope& telescope, const FullSpectra& total, CameraImages& result) {
  const Observation& observation = telescope.observation;
  const double metres = observation.distance * units::kKiloparsec,
               sphere = 4 * units::kPi * metres * metres;
  for (const Band& band : telescope.bands) {
    const auto jansky = [&](std::span<const double> spectrum) {
      return band.passband.flux_density(spectrum) / sphere / (1 + observation.redshift);
    };
    result.magnitude.push_back(ab_magnitude(jansky(total.light)));
    result.magnitude_error.push_back(2.5 / std::numbers::ln10 * jansky(total.error) /
                                     jansky(total.light));
    result.magnitude_dust_free.push_back(ab_magnitude(jansky(total.dust_free)));
    result.attenuation.push_back(result.magnitude.back() - result.magnitude_dust_free.back());
  }
  for (const double line : total.lines) result.line_flux.push_back(line / sphere);
  result.balmer_decrement = balmer_decrement(observation.lines, result.line_flux).value_or(NAN);
  result.sed.assign(total.light.begin(), total.light.end());
  result.sed_dust_free.assign(total.dust_free.begin(), total.dust_free.end());
  const std::vector<double>& wavelength = observation.wavelength;
  result.ultraviolet_slope = ultraviolet_slope(wavelength, total.light);
  constexpr std::array kInfrared{8.0, 2 * 1000.0 - 8};  // the first bin ends at 1000 micron
  if (wavelength.front() <= 8 && wavelength.back() >= 500)
    result.infrared_luminosity = rebin(wavelength, total.light, kInfrared)[0] * (1000 - 8);
}

// Surface brightness per unit wavelength dims as (1 + z)^-5. Returns the cube if it is wanted.
std::vector<float> measure_pixels(const Telescope& telescope, const CameraLight& light,
                                  bool wants_cube, CameraImages& result) {
  const Observation& observation = telescope.observation;
  const Image dark(result.camera.rows, result.camera.columns);
  const size_t bands = telescope.bands.size(), pixels = dark.values.size();
  result.image.assign(bands, dark);
  result.error.assign(light.has_errors() ? bands : 0, dark);
  result.dust_free.assign(light.has_dust_free() ? bands : 0, dark);
  result.line_image.assign(observation.lines.size(), dark);
  const double stretch = 1 + observation.redshift, to_megajansky = 1e-6 / std::pow(stretch, 5);
  std::vector<double> plane_factors;
  for (size_t i = 0; wants_cube && i < observation.wavelength.size(); ++i) {
    const double at = stretch * observation.wavelength[i];
    plane_factors.push_back(
        to_megajansky * at * at * units::kMicron / units::kSpeedOfLight / units::kJansky *
        (telescope.intergalactic ? intergalactic_transmission(at, observation.redshift) : 1));
  }
  std::vector<float> cube(plane_factors.size() * pixels);
  light.for_each_pixel([&](size_t pixel, const FullSpectra& spectra) {
    for (const auto& [spectrum, images] : {std::pair{spectra.light, &result.image},
                                           {spectra.error, &result.error},
                                           {spectra.dust_free, &result.dust_free}}) {
      for (size_t band = 0; band < bands && !spectrum.empty(); ++band) {
        const double brightness =
            to_megajansky * telescope.bands[band].passband.flux_density(spectrum);
        if (!std::isfinite(brightness))
          throw Error("cameras/{}/cube: pixel {} is not a finite number", result.camera.name,
                      pixel);
        (*images)[band].values[pixel] = brightness;
      }
    }
    for (size_t line = 0; line < spectra.lines.size(); ++line)
      result.line_image[line].values[pixel] = spectra.lines[line] / std::pow(stretch, 4);
    for (size_t i = 0; i < plane_factors.size() && !spectra.light.empty(); ++i) {
      cube[i * pixels + pixel] = static_cast<float>(plane_factors[i] * spectra.light[i]);
    }
  });
  return cube;
}

void measure_frame(const Observation& observation, CameraImages& result) {
  const double radians_per_kpc = observation.arcsec_per_kpc() / 3600 * units::kDegree;
  std::vector<double> areas(result.camera.pixels());
  for (size_t pixel = 0; pixel < areas.size(); ++pixel)
    areas[pixel] = result.camera.pixel_area(pixel);
  for (const Image& image : result.image) {
    const double sum = std::inner_product(areas.begin(), areas.end(), image.values.begin(), 0.0);
    result.frame_magnitude.push_back(ab_magnitude(1e6 * sum * radians_per_kpc * radians_per_kpc));
  }
}

// The noise follows the names of camera and filter, so it stays when others are added.
void add_sky(const Telescope& telescope, size_t band, CameraImages& result) {
  const double sigma = telescope.bands[band].sky_noise;
  if (sigma == 0) return;
  Image& image = result.image[band];
  result.error.resize(result.image.size(), Image(image.rows, image.columns));
  Random random(
      subkey(telescope.seed,
             Digest().add(result.camera.name).add(telescope.observation.filters[band]).value()));
  for (size_t i = 0; i < image.values.size(); ++i) {
    const double radius = std::sqrt(-2 * std::log(random.uniform()));
    image.values[i] += sigma * radius * std::cos(2 * units::kPi * random.uniform());
    result.error[band].values[i] = std::hypot(result.error[band].values[i], sigma);
  }
}

void put_on_detector(const Telescope& telescope, CameraImages& result) {
  Camera& camera = result.camera;
  for (size_t band = 0; band < telescope.bands.size(); ++band) {
    const Instrument instrument = telescope.instrument(camera, &telescope.bands[band]);
    result.image[band] = observe(result.image[band], instrument);
    if (!result.error.empty()) result.error[band] = observe_errors(result.error[band], instrument);
    if (!result.dust_free.empty())
      result.dust_free[band] = observe(result.dust_free[band], instrument);
  }
  const Instrument plain = telescope.instrument(camera, nullptr);
  for (Image& image : result.line_image) image = observe(image, plain);
  camera.field *= plain.pixel * static_cast<double>(result.image[0].columns) / camera.columns;
  camera.rows = static_cast<int>(result.image[0].rows);
  camera.columns = static_cast<int>(result.image[0].columns);
  for (size_t band = 0; band < telescope.bands.size(); ++band) add_sky(telescope, band, result);
}

void warn_of_gaps(const TransferReader& transfer, const Telescope& telescope, bool writes_fits,
                  Report& report) {
  const Camera& first = transfer.cameras()[0];
  const double reddest =
      std::ranges::max(telescope.observation.pivot) / (1 + telescope.observation.redshift);
  if (reddest > 5 && transfer.spectra(first).sed_dust_emission.empty() &&
      transfer.infrared_template().empty()) {
    report.warnings.emplace_back(
        "the transfer has no dust emission, so filters beyond 5 um hold starlight alone");
  }
  if (writes_fits && !transfer.has_cube(first, CubeKind::kError)) {
    report.warnings.emplace_back(
        "the transfer has no `pixel_errors`, so there are no planes of Monte Carlo error");
  }
}

}  // namespace

Report run_broadband(const Job& job) {
  Report report;
  const TransferReader transfer(job.inputs[0]);
  if (transfer.cameras().empty())
    throw Error("{}: cameras: there are none", job.inputs[0].string());
  Provenance provenance = transfer.provenance();
  Telescope telescope =
      make_telescope(job.settings, all_wavelengths(transfer), provenance.facts.redshift, report);
  Observation& observation = telescope.observation;
  observation.lines = transfer.axes().line_name;
  const bool writes_fits = job.extra_outputs.contains("--fits"),
             wants_cubes = writes_fits && job.settings["fits_cubes"].flag();
  warn_of_gaps(transfer, telescope, writes_fits, report);
  provenance.add_stage("broadband", job.settings, report);
  ImagesWriter writer(job.output, observation);
  std::optional<ImagesFitsWriter> fits;
  if (writes_fits) fits.emplace(job.extra_outputs.at("--fits"), observation, provenance);
  report.lines.push_back(fmt::format(
      "{} cameras in {} filters, {}{}", transfer.cameras().size(), telescope.bands.size(),
      observation.distance > 0.01 ? fmt::format("at redshift {:g} and {:.4g} Mpc",
                                                observation.redshift, observation.distance / 1000)
                                  : "as absolute magnitudes",
      transfer.is_economy()
          ? fmt::format(", interpolated from {} wavelengths", transfer.axes().wavelength.size())
          : ""));

  // The report shows the filter nearest to the visual band.
  const size_t shown = std::ranges::min_element(
                           observation.pivot, {},
                           [&](double pivot) {
                             return std::abs(std::log(pivot / 0.6 / (1 + observation.redshift)));
                           }) -
                       observation.pivot.begin();
  std::vector<double> magnitudes, attenuations;
  for (const Camera& camera : transfer.cameras()) {
    job.progress("applying the filters", static_cast<double>(magnitudes.size()) /
                                             static_cast<double>(transfer.cameras().size()));
    const CameraLight light(transfer, camera);
    CameraImages result{camera};
    light.for_total([&](const FullSpectra& total) { measure_totals(telescope, total, result); });
    const std::vector<float> cube = measure_pixels(telescope, light, wants_cubes, result);
    measure_frame(observation, result);
    put_on_detector(telescope, result);
    writer.write(result);
    if (fits) fits->write(result);
    if (wants_cubes) fits->write_cube(camera, cube);
    magnitudes.push_back(result.magnitude[shown]);
    attenuations.push_back(result.attenuation[shown]);
  }
  if (fits) fits->commit();
  writer.commit(provenance);
  report.lines.push_back(fmt::format(
      "{}: {:.2f} to {:.2f} mag, of which dust takes {:.2f} to {:.2f}", observation.filters[shown],
      std::ranges::min(magnitudes), std::ranges::max(magnitudes), std::ranges::min(attenuations),
      std::ranges::max(attenuations)));
  if (fits) report.lines.push_back("wrote " + job.extra_outputs.at("--fits").string());
  return report;
}

double estimate_broadband(const Job& job) {
  const TransferReader transfer(job.inputs[0]);
  Report ignored;
  const Telescope telescope = make_telescope(job.settings, all_wavelengths(transfer),
                                             transfer.provenance().facts.redshift, ignored);
  double most = 0;
  for (const Camera& camera : transfer.cameras()) {
    const double finer = std::max(1.0, std::pow(telescope.instrument(camera, nullptr).pixel, -2));
    const size_t planes = job.settings["fits_cubes"].flag() ? all_wavelengths(transfer).size() : 0;
    most = std::max(most, static_cast<double>(camera.pixels()) *
                              (32 * finer * static_cast<double>(telescope.bands.size() + 2) +
                               4 * static_cast<double>(planes)));
  }
  return 60e6 + most;
}

void check_broadband(const Job& job) { check_filters(job.settings); }

}  // namespace sunrise
