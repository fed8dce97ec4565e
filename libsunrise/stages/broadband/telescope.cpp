#include "libsunrise/stages/broadband/telescope.h"

#include <fmt/format.h>

#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/model/cosmology.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

constexpr double kTenParsec = 0.01;
// A filter may have this share of its response outside the spectrum, as in a faint leak.
constexpr double kMostUncovered = 0.005;
constexpr std::array kDefaultFilters{"galex_fuv",
                                     "galex_nuv",
                                     "sdss_u",
                                     "sdss_g",
                                     "sdss_r",
                                     "sdss_i",
                                     "sdss_z",
                                     "2mass_j",
                                     "2mass_ks",
                                     "spitzer_irac_ch1",
                                     "spitzer_irac_ch4",
                                     "spitzer_mips_24",
                                     "herschel_pacs_70",
                                     "herschel_pacs_160",
                                     "herschel_spire_250",
                                     "herschel_spire_500"};

Cosmology place_observer(const Setting& settings, double snapshot_redshift,
                         Observation& observation) {
  const Setting redshift = settings["redshift"], given = settings["cosmology"];
  observation.redshift = redshift.is_number()       ? redshift.number()
                         : snapshot_redshift > 1e-6 ? snapshot_redshift
                                                    : 0;
  const Cosmology cosmology =
      !given.is_set() ? Cosmology::planck18()
                      : Cosmology{100 * given["h"].number(), given["omega_matter"].number(),
                                  1 - given["omega_matter"].number()};
  observation.distance = settings["distance"].is_set() ? 1000 * settings["distance"].number()
                         : observation.redshift > 0
                             ? cosmology.luminosity_distance(observation.redshift)
                             : kTenParsec;
  observation.right_ascension = settings["right_ascension"].number();
  observation.declination = settings["declination"].number();
  return cosmology;
}

Filter load_filter(const Setting& entry, Report& report) {
  const Setting source = entry.is_map() ? entry["file"] : entry;
  std::optional<Filter> filter = builtin_filter(source.text());
  if (!filter) {
    if (std::error_code ignored; !std::filesystem::exists(source.path(), ignored)) {
      source.fail(fmt::format("'{}' is neither a file nor a built-in filter; the nearest is '{}'",
                              source.path().string(),
                              nearest_word(source.text(), builtin_filter_names())));
    }
    CurveHints hints;
    if (entry["unit"].is_set()) hints.unit = parse_spectral_unit(entry["unit"].text());
    if (entry["counts"].is_set()) hints.counts_energy = entry["counts"].text() == "energy";
    if (entry["column"].is_set()) hints.column = entry["column"].integer();
    if (entry["entry"].is_set()) hints.entry = entry["entry"].integer();
    filter = parse_filter(read_text(source.path()), hints, report.warnings);
    filter->name = source.path().stem().string();
    if (hints.entry) filter->name += fmt::format("_{}", *hints.entry);
  }
  if (entry["name"].is_set()) filter->name = entry["name"].text();
  return *filter;
}

void set_blur_and_noise(const Setting& settings, const Setting& entry, Band& band, Report& report) {
  const auto chosen = [&](const char* key) {
    return entry[key].is_set() ? entry[key] : settings[key];
  };
  band.sky_noise = chosen("sky_noise").number();
  const Setting psf = chosen("psf");
  if (psf.is_number()) band.psf_fwhm = psf.number();
  if (!psf.is_text()) return;
  band.psf = read_fits_image(psf.path());
  if (chosen("psf_pixel_scale").is_set()) band.psf.pixel_scale = chosen("psf_pixel_scale").number();
  if (!band.psf.pixel_scale) {
    psf.fail(
        fmt::format("{}: {}; set `psf_pixel_scale`", psf.path().string(), band.psf.scale_fault));
  }
  const auto note = [&](std::string_view what) {
    const std::string line = fmt::format("{} {}", psf.path().string(), what);
    if (std::ranges::count(report.warnings, line) == 0) report.warnings.push_back(line);
  };
  if (band.psf.is_turned) note("is turned against north; its rows are laid along the image's");
  if (band.psf.is_off_centre)
    note("has its CRPIX off the middle; the middle is taken for its centre");
  const double sum = std::reduce(band.psf.values.values.begin(), band.psf.values.values.end());
  if (!(sum > 0 && std::isfinite(sum))) psf.fail("its pixels must be finite, with a sum above 0");
}

}  // namespace

void check_filters(const Setting& broadband_settings) {
  for (const Setting& entry : broadband_settings["filters"].items()) {
    Report ignored;
    Band band;
    load_filter(entry, ignored);
    set_blur_and_noise(broadband_settings, entry, band, ignored);
  }
}

Instrument Telescope::instrument(const Camera& camera, const Band* band) const {
  constexpr double kMostPixels = 32768;
  if (camera.projection == Projection::kAllSky) return {};
  const double native = camera.field / camera.columns * observation.arcsec_per_kpc();
  Instrument result{pixel_scale > 0 ? pixel_scale / native : 1};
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

Telescope make_telescope(const Setting& settings, std::vector<double> wavelength,
                         double snapshot_redshift, Report& report) {
  return make_telescope(settings, std::move(wavelength), snapshot_redshift, report, {});
}

Telescope make_telescope(const Setting& settings, std::vector<double> wavelength,
                         double snapshot_redshift, Report& report, std::span<const double> lines) {
  Telescope telescope{.intergalactic = settings["intergalactic"].flag(),
                      .seed = static_cast<uint64_t>(settings["seed"].integer())};
  Observation& observation = telescope.observation;
  observation.wavelength = std::move(wavelength);
  telescope.cosmology = place_observer(settings, snapshot_redshift, observation);
  if (!settings["redshift"].is_number()) report.resolve("redshift", observation.redshift);
  if (settings["pixel_scale"].is_set()) telescope.pixel_scale = settings["pixel_scale"].number();

  const std::vector<Setting> entries = settings["filters"].items();
  const std::string range = fmt::format("{:.4g} to {:.4g} um",
                                        observation.wavelength.front() * (1 + observation.redshift),
                                        observation.wavelength.back() * (1 + observation.redshift));
  std::vector<std::string> left_out;
  for (size_t i = 0; i < (entries.empty() ? kDefaultFilters.size() : entries.size()); ++i) {
    const Setting entry = entries.empty() ? settings["filters"] : entries[i];
    const Filter filter =
        entries.empty() ? *builtin_filter(kDefaultFilters.at(i)) : load_filter(entry, report);
    Band band{passband(filter, observation.wavelength, observation.redshift,
                       telescope.intergalactic, lines)};
    const std::string beyond = fmt::format(
        "{:.3g}% of the response of '{}' lies outside the computed range, {} as observed",
        100 * band.passband.uncovered, filter.name, range);
    if (band.passband.uncovered > kMostUncovered) {
      if (!entries.empty())
        entry.fail(beyond + "; drop the filter, or widen sfrhist's wavelengths");
      left_out.push_back(filter.name);
      continue;
    }
    if (band.passband.uncovered > 0) report.warnings.push_back(beyond + ", and counts as dark");
    if (std::ranges::count(observation.filters, filter.name) > 0)
      entry.fail(fmt::format("two filters are named '{}'; give one a `name`", filter.name));
    set_blur_and_noise(settings, entry, band, report);
    if (observation.distance == kTenParsec &&
        (telescope.pixel_scale > 0 || band.psf_fwhm > 0 || band.psf.pixel_scale)) {
      settings["distance"].fail(
          "`psf` and `pixel_scale` are angles, so they need this or a `redshift`");
    }
    band.at_rest = passband(filter, observation.wavelength, 0, false, lines);
    if (band.at_rest->uncovered > kMostUncovered) band.at_rest.reset();
    observation.filters.push_back(filter.name);
    observation.pivot.push_back(filter.pivot());
    telescope.bands.push_back(std::move(band));
  }
  if (telescope.bands.empty())
    settings["filters"].fail(
        fmt::format("no default filter lies within the computed range, {} as observed", range));
  if (entries.empty())
    report.resolve_json("filters",
                        fmt::format("[\"{}\"]", fmt::join(observation.filters, "\", \"")));
  if (!left_out.empty())
    report.warnings.push_back(fmt::format("left out, since they reach beyond the computed {}: {}",
                                          range, fmt::join(left_out, ", ")));
  return telescope;
}

}  // namespace sunrise
