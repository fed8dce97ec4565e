#include "libsunrise/stages/broadband/notes.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace sunrise {
namespace {

void note_background(const ResultSource& transfer, double redshift, Report& report) {
  constexpr double kLeastDifference = 1;  // K
  const double needed = units::kCmbTemperature * (1 + redshift);
  if (!transfer.template_light().spectrum.empty()) {
    if (needed - units::kCmbTemperature > kLeastDifference) {
      report.warnings.push_back(
          fmt::format("the infrared template knows nothing of the microwave background of {:.3g} K "
                      "at redshift {:g}; heat the dust in mcrx, with that `cmb_temperature`",
                      needed, redshift));
    }
    return;
  }
  const double used = transfer.figure("cmb_temperature")
                          .value_or(units::kCmbTemperature *
                                    (1 + transfer.figure("snapshot_redshift").value_or(0)));
  if (redshift > 0 && std::abs(needed - used) > kLeastDifference) {
    report.warnings.push_back(
        fmt::format("the dust was heated under a microwave background of {:.3g} K, but at redshift "
                    "{:g} it has {:.4g} K; give mcrx that `cmb_temperature`",
                    used, redshift, needed));
  }
}

void note_old_stars(const ResultSource& transfer, const Telescope& telescope, Report& report) {
  constexpr double kLeeway = 1.05;  // the simulation's cosmology is not quite the observer's
  const double oldest = transfer.figure("oldest_star").value_or(0),
               redshift = telescope.observation.redshift;
  const double universe = telescope.cosmology.time_between(0, 1 / (1 + redshift));
  if (oldest > kLeeway * universe) {
    report.warnings.push_back(
        fmt::format("the oldest stars, of {:.3g} Gyr, are older than the universe, which has "
                    "{:.3g} Gyr at redshift {:g}",
                    oldest / 1e9, universe / 1e9, redshift));
  }
}

// A filter takes the spectrum as straight between the wavelengths. Over wide steps down a power
// law, such as the dust's long-wave tail, that is too bright. Returns by what share, roughly.
double excess_of_straight_lines(const Passband& band, std::span<const double> wavelength,
                                std::span<const double> spectrum) {
  constexpr double kWideStep = 1.05, kInfrared = 3;
  double light = 0, bent = 0;
  for (size_t i = band.first; i < band.first + band.weights.size(); ++i) {
    const double part = band.weights[i - band.first] * spectrum[i];
    light += part;
    for (const size_t next : {i - 1, i + 1}) {
      const bool is_wide =
          next < wavelength.size() && wavelength[i] > kInfrared && spectrum[i] > 0 &&
          spectrum[next] > 0 &&
          std::abs(std::log(wavelength[next] / wavelength[i])) > std::log(kWideStep);
      const double half_fall = is_wide ? std::abs(std::log(spectrum[next] / spectrum[i])) / 2 : 0;
      bent += part / 2 * (half_fall > 0 ? std::tanh(half_fall) / half_fall : 1);
    }
  }
  return bent > 0 ? light / bent - 1 : 0;
}

}  // namespace

void note_intergalactic(const Telescope& telescope, bool has_cubes, Report& report) {
  using enum IntergalacticMedium::Model;
  constexpr double kReionised = 6;  // redshift
  const IntergalacticMedium& medium = telescope.medium;
  const Observation& observation = telescope.observation;
  const auto is_dimmed = [&](size_t first) {
    return first < observation.wavelength.size() && observation.wavelength[first] < kLymanAlpha;
  };
  const bool is_used =
      (has_cubes && is_dimmed(0)) ||
      std::ranges::any_of(telescope.bands,
                          [&](const Band& band) { return is_dimmed(band.passband.first); }) ||
      std::ranges::any_of(observation.line_wavelength,
                          [&](double rest) { return medium.line_transmission(rest) < 1; });
  if (medium.model == kNone || medium.redshift == 0 || !is_used) return;
  report.cite(
      medium.model == kInoue
          ? "Intergalactic absorption: Inoue, Shimizu, Iwata & Tanaka 2014, MNRAS, 442, 1805"
          : "Intergalactic absorption: Madau 1995, ApJ, 441, 18");
  if (medium.redshift > kReionised) {
    report.warnings.push_back(
        fmt::format("the intergalactic absorption has no damping wing, so at redshift {:g} Lyman "
                    "alpha and the light just redward of it may be too bright",
                    medium.redshift));
  }
}

std::string imaged_lines_in_words(const Observation& observation) {
  constexpr size_t kMostNamed = 12;
  const size_t count = observation.line_images();
  std::string words =
      fmt::format("fluxes of {} lines, and images of {}", observation.lines.size(), count);
  for (size_t image = 0; image < count && count <= kMostNamed; ++image)
    words += (image == 0 ? ": " : ", ") + observation.lines[observation.line_of_image(image)];
  return words;
}

void note_coarse_spectrum(const Telescope& telescope, std::span<const double> spectrum,
                          Report& report) {
  constexpr double kMostExcess = 0.03;
  const Observation& observation = telescope.observation;
  std::vector<std::string> filters;
  double worst = 0;
  for (size_t band = 0; band < telescope.bands.size(); ++band) {
    if (telescope.bands[band].passband.is_curved) continue;
    const double excess =
        excess_of_straight_lines(telescope.bands[band].passband, observation.wavelength, spectrum);
    if (excess > kMostExcess) filters.push_back(observation.filters[band]);
    worst = std::max(worst, excess);
  }
  if (filters.empty()) return;
  report.warnings.push_back(
      fmt::format("the wavelengths lie too far apart for {}, which may be {:.2f} mag too bright, "
                  "or more; give sfrhist more `wavelengths`",
                  fmt::join(filters, ", "), 2.5 * std::log10(1 + worst)));
}

void note_gaps(const ResultSource& transfer, const Telescope& telescope, Report& report) {
  const Camera& first = transfer.cameras()[0];
  const double redshift = telescope.observation.redshift;
  const bool sees_dust = std::ranges::max(telescope.observation.pivot) / (1 + redshift) > 5;
  if (!transfer.spectra(first).sed_dust_emission.empty() ||
      !transfer.template_light().spectrum.empty()) {
    note_background(transfer, redshift, report);
  } else if (sees_dust) {
    report.warnings.emplace_back(
        "the transfer has no dust emission, so filters beyond 5 um hold starlight alone");
  }
  note_old_stars(transfer, telescope, report);
  if (!telescope.observation.pixel_scales.empty() &&
      std::ranges::count(transfer.cameras(), Projection::kAllSky, &Camera::projection) > 0)
    report.warnings.emplace_back(
        "all-sky cameras keep their own pixels, whatever a filter's `pixel_scale`");
  const double shortest = transfer.axes().wavelength.front();
  std::vector<std::string> bluer;
  for (size_t band = 0; transfer.is_economy() && band < telescope.bands.size(); ++band) {
    if (telescope.observation.pivot[band] / (1 + redshift) < 0.95 * shortest)
      bluer.push_back(telescope.observation.filters[band]);
  }
  if (!bluer.empty()) {
    report.warnings.push_back(
        fmt::format("mcrx's `wavelengths` begin at {:g} um, whose attenuation is taken for {} too, "
                    "and is too weak for them",
                    shortest, fmt::join(bluer, ", ")));
  }

  if (transfer.has_cube(first, CubeKind::kError) && !transfer.has_cube(first, CubeKind::kNoise)) {
    report.warnings.emplace_back(
        "the transfer has no cube_noise, so the errors of blurred or binned images take its pixels "
        "as independent; rerun mcrx");
  }
  if (transfer.is_economy() && !transfer.template_light().spectrum.empty() &&
      !transfer.figure("absorbed_luminosity")) {
    report.warnings.emplace_back(
        "the transfer is from before release 1.2, whose infrared template has too little power in "
        "the "
        "economy mode; rerun mcrx");
  }
}

void note_dark_bands(const Observation& observation, const CameraImages& images, Report& report) {
  std::vector<std::string> dark;
  for (size_t band = 0; band < observation.filters.size(); ++band) {
    if ((observation.has_images ? images.frame_magnitude : images.magnitude)[band] ==
        kDarkMagnitude)
      dark.push_back(observation.filters[band]);
  }
  if (dark.empty()) return;
  report.warnings.push_back(fmt::format(
      "camera '{}' has no light{} in {}; a magnitude of {:g} stands for none", images.camera.name,
      observation.has_images ? " in its image" : "", fmt::join(dark, ", "), kDarkMagnitude));
}

}  // namespace sunrise
