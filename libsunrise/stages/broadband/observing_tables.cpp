#include "libsunrise/stages/broadband/observing_tables.h"

#include <fmt/core.h>

#include <numeric>

#include "libsunrise/formats/tables/filter_file.h"

namespace sunrise {
namespace {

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

Filter load_filter(const BroadbandOptions::Filter& item, Report& report) {
  const auto& entry = item.map;
  const FileOption& source = entry.is_set() ? entry.file : item.file;
  std::optional<Filter> filter = builtin_filter(source.text());
  if (!filter) {
    if (std::error_code ignored; !std::filesystem::exists(source.path(), ignored)) {
      source.fail(fmt::format("'{}' is neither a file nor a built-in filter; the nearest is '{}'",
                              source.path().string(),
                              nearest_word(source.text(), builtin_filter_names())));
    }
    CurveHints hints;
    if (entry.unit.is_set()) hints.unit = parse_spectral_unit(entry.unit.text());
    if (entry.counts.is_set())
      hints.counts_energy = entry.counts == BroadbandOptions::Counts::kEnergy;
    if (entry.column.is_set()) hints.column = *entry.column;
    if (entry.entry.is_set()) hints.entry = *entry.entry;
    filter = parse_filter(read_text(source.path()), hints, report.warnings);
    filter->name = source.path().stem().string();
    if (hints.entry) filter->name += fmt::format("_{}", *hints.entry);
  }
  if (entry.name.is_set()) filter->name = *entry.name;
  return *filter;
}

void set_blur(const BroadbandOptions::Psf& given, const Option<double>& pixel_scale,
              ObservingTables::Entry& band, Report& report) {
  band.psf_fwhm = given.number.value_or(0);
  const FileOption& psf = given.file;
  if (!psf.is_set()) return;
  band.psf = read_fits_image(psf.path());
  if (pixel_scale.is_set()) band.psf.pixel_scale = *pixel_scale;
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

LoadedFor::Deciding deciding(const BroadbandOptions& given) {
  return {&given.filters, &given.psf, &given.psf_pixel_scale, &given.sky_noise};
}

}  // namespace

void ObservingTables::require_for(const BroadbandOptions& settings) const {
  loaded_for.require_same(deciding(settings));
}

ObservingTables load_observing_tables(const BroadbandOptions& settings) {
  ObservingTables tables{.loaded_for = LoadedFor(deciding(settings))};
  for (const BroadbandOptions::Filter& item : settings.filters) {
    ObservingTables::Entry entry{load_filter(item, tables.notes)};
    set_blur(
        item.map.psf.is_set() ? item.map.psf : settings.psf,
        item.map.psf_pixel_scale.is_set() ? item.map.psf_pixel_scale : settings.psf_pixel_scale,
        entry, tables.notes);
    entry.sky_noise = item.map.sky_noise.value_or(*settings.sky_noise);
    tables.entries.push_back(std::move(entry));
  }
  if (!settings.filters.empty()) return tables;
  ObservingTables::Entry entry{.sky_noise = *settings.sky_noise};
  set_blur(settings.psf, settings.psf_pixel_scale, entry, tables.notes);
  for (const char* name : kDefaultFilters) {
    entry.filter = *builtin_filter(name);
    tables.entries.push_back(entry);
  }
  return tables;
}

}  // namespace sunrise
