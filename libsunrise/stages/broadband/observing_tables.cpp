#include "libsunrise/stages/broadband/observing_tables.h"

#include <fmt/core.h>

#include <numeric>

#include "libsunrise/formats/tables/filter_file.h"
#include "libsunrise/stages/broadband/filter_items.h"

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

// A filter that is named beside its instrument has the settings given with its own name.
void drop_those_named_alone(std::vector<ObservingTables::Entry>& entries) {
  std::vector<std::string> alone;
  for (const ObservingTables::Entry& entry : entries) {
    if (!entry.is_of_instrument) alone.push_back(letters_and_digits(entry.filter.name));
  }
  std::erase_if(entries, [&](const ObservingTables::Entry& entry) {
    return entry.is_of_instrument &&
           std::ranges::count(alone, letters_and_digits(entry.filter.name)) > 0;
  });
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
  for (size_t i = 0; i < settings.filters.size(); ++i) {
    const auto& map = settings.filters[i].map;
    ItemFilters found = load_filters(settings.filters[i], tables.notes);
    ObservingTables::Entry entry{.sky_noise = map.sky_noise.value_or(*settings.sky_noise),
                                 .pixel_scale = map.pixel_scale.value_or(0),
                                 .item = i,
                                 .is_of_instrument = found.is_instrument};
    set_blur(map.psf.is_set() ? map.psf : settings.psf,
             map.psf_pixel_scale.is_set() ? map.psf_pixel_scale : settings.psf_pixel_scale, entry,
             tables.notes);
    for (Filter& filter : found.filters) {
      entry.filter = std::move(filter);
      tables.entries.push_back(entry);
    }
  }
  drop_those_named_alone(tables.entries);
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
