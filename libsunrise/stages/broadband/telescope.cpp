#include "libsunrise/stages/broadband/telescope.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "libsunrise/core/error.h"
#include "libsunrise/model/cosmology.h"

namespace sunrise {
namespace {

constexpr double kTenParsec = 0.01;
// A filter may have this share of its response outside the spectrum, as in a faint leak.
constexpr double kMostUncovered = 0.005;

Cosmology place_observer(const BroadbandOptions& settings, double snapshot_redshift,
                         Observation& observation) {
  const auto& given = settings.cosmology;
  observation.redshift =
      settings.redshift.number.value_or(snapshot_redshift > 1e-6 ? snapshot_redshift : 0);
  const Cosmology cosmology =
      !given.is_set() ? Cosmology::planck18()
                      : Cosmology{100 * *given.h, *given.omega_matter, 1 - *given.omega_matter};
  observation.distance = settings.distance.is_set() ? 1000 * *settings.distance
                         : observation.redshift > 0
                             ? cosmology.luminosity_distance(observation.redshift)
                             : kTenParsec;
  observation.right_ascension = *settings.right_ascension;
  observation.declination = *settings.declination;
  return cosmology;
}

IntergalacticMedium::Model model_of(const BroadbandOptions::Intergalactic& given) {
  using enum IntergalacticMedium::Model;
  if (given.word == BroadbandOptions::IntergalacticWord::kInoue) return kInoue;
  return given.flag.value_or(true) ? kMadau : kNone;
}

// Filters that all have the same pixels share them with the lines, and one array holds them.
void settle_pixels(Telescope& telescope) {
  std::vector<double> scales;
  for (const Band& band : telescope.bands)
    scales.push_back(band.pixel_scale > 0 ? band.pixel_scale : telescope.pixel_scale);
  if (std::ranges::count(scales, scales[0]) == std::ssize(scales)) {
    telescope.pixel_scale = scales[0];
  } else {
    telescope.observation.pixel_scales = std::move(scales);
  }
}

// An instrument may lose the filters that the wavelengths do not cover, but not all of them.
bool may_be_left_out(size_t entry, const ObservingTables& tables,
                     std::span<const Passband> passbands) {
  for (size_t other = 0; tables.entries[entry].is_of_instrument && other < passbands.size();
       ++other) {
    if (tables.entries[other].item == tables.entries[entry].item &&
        passbands[other].uncovered <= kMostUncovered)
      return true;
  }
  return false;
}

}  // namespace

Instrument Telescope::instrument(const Camera& camera, const Band* band) const {
  constexpr double kMostPixels = 32768;
  if (camera.projection == Projection::kAllSky) return {};
  const double native = camera.field / camera.columns * observation.arcsec_per_kpc();
  const double scale = band != nullptr && band->pixel_scale > 0 ? band->pixel_scale : pixel_scale;
  Instrument result{scale > 0 ? scale / native : 1};
  if (camera.columns / result.pixel > kMostPixels) {
    throw Error("pixel_scale: camera '{}' would get {:.0f} pixels a side; the limit is {}",
                camera.name, camera.columns / result.pixel, kMostPixels);
  }
  if (band == nullptr) return result;
  result.gaussian_fwhm = band->psf_fwhm / native;
  result.kernel = band->psf.values;
  result.kernel_pixel = band->psf.pixel_scale.value_or(native) / native;
  const double width = std::max(
      result.gaussian_fwhm, result.kernel_pixel * static_cast<double>(std::max(
                                                      result.kernel.rows, result.kernel.columns)));
  if (width > 20.0 * camera.columns)
    throw Error("psf: it is {:.3g} times as wide as the field of camera '{}'",
                width / camera.columns, camera.name);
  return result;
}

Telescope make_telescope(const BroadbandOptions& settings, const ObservingTables& tables,
                         std::vector<double> wavelength, std::span<const double> lines,
                         double snapshot_redshift, Report& report) {
  tables.require_for(settings);
  report.add(tables.notes);
  Telescope telescope{.intergalactic = settings.intergalactic.flag.value_or(true),
                      .seed = static_cast<uint64_t>(*settings.seed)};
  Observation& observation = telescope.observation;
  observation.wavelength = std::move(wavelength);
  telescope.cosmology = place_observer(settings, snapshot_redshift, observation);
  telescope.medium = {model_of(settings.intergalactic), observation.redshift};
  if (observation.redshift > 0 && !settings.distance.is_set() && !settings.cosmology.is_set())
    report.cite("Cosmology: Planck Collaboration 2020, A&A, 641, A6");
  if (settings.redshift.word.is_set()) report.resolve("redshift", observation.redshift);
  if (settings.pixel_scale.is_set()) telescope.pixel_scale = *settings.pixel_scale;

  const auto& entries = settings.filters;
  const std::string range = fmt::format("{:.4g} to {:.4g} um",
                                        observation.wavelength.front() * (1 + observation.redshift),
                                        observation.wavelength.back() * (1 + observation.redshift));
  std::vector<Passband> passbands;
  for (const ObservingTables::Entry& entry : tables.entries)
    passbands.push_back(passband(entry.filter, observation.wavelength, telescope.medium, lines));
  std::vector<std::string> left_out;
  for (size_t i = 0; i < tables.entries.size(); ++i) {
    const ObservingTables::Entry& loaded = tables.entries[i];
    const OptionBase& entry =
        entries.empty() ? static_cast<const OptionBase&>(entries) : entries[loaded.item];
    const Filter& filter = loaded.filter;
    Band band{passbands[i],     loaded.psf_fwhm, loaded.psf,
              loaded.sky_noise, std::nullopt,    loaded.pixel_scale};
    const std::string beyond = fmt::format(
        "{:.3g}% of the response of '{}' lies outside the computed range, {} as observed",
        100 * band.passband.uncovered, filter.name, range);
    if (band.passband.uncovered > kMostUncovered) {
      if (!entries.empty() && !may_be_left_out(i, tables, passbands))
        entry.fail(beyond + "; drop the filter, or widen sfrhist's wavelengths");
      left_out.push_back(filter.name);
      continue;
    }
    if (band.passband.uncovered > 0) report.warnings.push_back(beyond + ", and counts as dark");
    if (std::ranges::count(observation.filters, filter.name) > 0)
      entry.fail(fmt::format("two filters are named '{}'; give one a `name`", filter.name));

    if (observation.distance == kTenParsec && (telescope.pixel_scale > 0 || band.pixel_scale > 0 ||
                                               band.psf_fwhm > 0 || band.psf.pixel_scale)) {
      settings.distance.fail(
          "`psf` and `pixel_scale` are angles, so they need this or a `redshift`");
    }
    band.at_rest = passband(filter, observation.wavelength, 0, false, lines);
    if (band.at_rest->uncovered > kMostUncovered) band.at_rest.reset();
    observation.filters.push_back(filter.name);
    observation.pivot.push_back(filter.pivot());
    telescope.bands.push_back(std::move(band));
  }
  if (telescope.bands.empty())
    settings.filters.fail(
        fmt::format("no default filter lies within the computed range, {} as observed", range));
  settle_pixels(telescope);
  if (entries.empty())
    report.resolve_json("filters",
                        fmt::format("[\"{}\"]", fmt::join(observation.filters, "\", \"")));
  if (!left_out.empty())
    report.warnings.push_back(fmt::format("left out, since they reach beyond the computed {}: {}",
                                          range, fmt::join(left_out, ", ")));
  return telescope;
}

}  // namespace sunrise
