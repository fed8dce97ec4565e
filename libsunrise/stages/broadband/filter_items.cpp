#include "libsunrise/stages/broadband/filter_items.h"

#include <fmt/format.h>

#include "libsunrise/core/units.h"
#include "libsunrise/formats/tables/filter_file.h"
#include "libsunrise/formats/tables/instruments.h"
#include "libsunrise/formats/tables/spectral_text.h"

namespace sunrise {
namespace {

using ItemMap = BroadbandOptions::FiltersItemMap;
using Ends = std::array<SpectralValue, 2>;

constexpr SpectralUnit kGigahertz{units::kSpeedOfLight / units::kMicron / 1e9, true};

std::string typed(const Setting& given) {
  return given.is_number() ? fmt::format("{}", given.number()) : std::string(trimmed(given.text()));
}

SpectralValue value_of(const Setting& given) {
  const std::optional<SpectralValue> value = parse_spectral_value(typed(given));
  if (!value)
    given.fail(fmt::format("'{}' is no frequency or wavelength, such as 230GHz or 1.3mm",
                           excerpt(typed(given))));
  return *value;
}

SpectralUnit unit_of_numbers(const ItemMap& map, SpectralUnit usual) {
  return map.unit.is_set() ? parse_spectral_unit(map.unit.text()).value() : usual;
}

Ends ends_about(SpectralValue middle, const ItemMap& map) {
  constexpr double kUsualWidth = 8;  // GHz; what a receiver of ALMA takes in at once
  const SpectralUnit bare = unit_of_numbers(map, kGigahertz);
  const SpectralValue width =
      map.width.is_set() ? value_of(map.width.setting()) : SpectralValue{kUsualWidth, kGigahertz};
  const SpectralUnit unit = width.unit.value_or(bare);
  const double micron = middle.unit.value_or(bare).wavelength(middle.number);
  const double centre = unit.is_inverse ? unit.microns / micron : micron / unit.microns;
  const double half = (map.width.is_set() ? width.number : std::min(width.number, centre / 4)) / 2;
  if (half >= centre) map.width.fail("must be less than twice the band's middle");
  return {{{centre - half, unit}, {centre + half, unit}}};
}

// Receivers, whose bands are given in frequency, count energy.
Filter flat_band(const Ends& ends, std::string name, const ItemMap& map, const OptionBase& place) {
  const SpectralUnit first = ends[0].unit.value_or(ends[1].unit.value_or(unit_of_numbers(map, {}))),
                     last = ends[1].unit.value_or(first);
  const auto [shortest, longest] =
      std::minmax({first.wavelength(ends[0].number), last.wavelength(ends[1].number)});
  if (!(shortest > 1e-5 && longest < 1e8))
    place.fail(fmt::format("a band from {:.4g} to {:.4g} um is out of range; name its unit",
                           shortest, longest));
  if (!(longest > shortest * (1 + 1e-9))) place.fail("the band has no width");
  Filter filter = flat_filter(shortest, longest,
                              map.counts.is_set() ? map.counts == BroadbandOptions::Counts::kEnergy
                                                  : first.is_inverse && last.is_inverse);
  filter.name = std::move(name);
  return filter;
}

// The name of a band that was given as bare numbers takes their unit.
std::string unit_suffix(bool is_named, const ItemMap& map, const char* usual) {
  return is_named ? "" : map.unit.is_set() ? map.unit.text() : usual;
}

Filter band_about_frequency(const ItemMap& map) {
  const Setting& given = map.frequency.setting();
  const SpectralValue middle = value_of(given);
  return flat_band(ends_about(middle, map),
                   typed(given) + unit_suffix(middle.unit.has_value(), map, "GHz"), map,
                   map.frequency);
}

Filter band_of_range(const ItemMap& map) {
  const std::vector<Setting> items = map.range.setting().items();
  const bool is_pair = items.size() == 2;
  const std::string text = typed(items[0]) + (is_pair ? "-" + typed(items[1]) : "");
  const std::optional<Ends> ends =
      is_pair ? Ends{value_of(items[0]), value_of(items[1])} : parse_spectral_range(text);
  if (!ends)
    map.range.fail(fmt::format("'{}' is no range, such as 1.2-1.4um or 211-275GHz", excerpt(text)));
  return flat_band(*ends, text + unit_suffix((*ends)[0].unit || (*ends)[1].unit, map, "um"), map,
                   map.range);
}

std::optional<Filter> band_in_words(const FileOption& source, const ItemMap& map) {
  const std::string text = typed(source.setting());
  std::optional<Ends> ends = parse_spectral_range(text);
  const std::optional<SpectralValue> middle = ends ? std::nullopt : parse_spectral_value(text);
  if (!ends && !middle) return std::nullopt;
  if (!(ends ? (*ends)[0].unit : middle->unit))
    source.fail(fmt::format("'{}' needs a unit, as in 230GHz or 1.2-1.4um", text));
  return flat_band(ends ? *ends : ends_about(*middle, map), text, map, source);
}

Filter read_curve(const FileOption& source, const ItemMap& map, Report& report) {
  CurveHints hints;
  if (map.unit.is_set()) hints.unit = parse_spectral_unit(map.unit.text());
  if (map.counts.is_set()) hints.counts_energy = map.counts == BroadbandOptions::Counts::kEnergy;
  if (map.column.is_set()) hints.column = *map.column;
  if (map.entry.is_set()) hints.entry = *map.entry;
  Filter filter = parse_filter(read_text(source.path()), hints, report.warnings);
  filter.name = source.path().stem().string();
  if (hints.entry) filter.name += fmt::format("_{}", *hints.entry);
  return filter;
}

ItemFilters named_by(const FileOption& source, const ItemMap& map, Report& report) {
  if (const std::optional<Filter> filter = builtin_filter(source.text())) return {{*filter}};
  std::error_code ignored;
  const bool exists = std::filesystem::exists(source.path(), ignored);
  // A folder of curves may well bear an instrument's name.
  if (!exists || std::filesystem::is_directory(source.path(), ignored)) {
    if (std::vector<Filter> all = instrument_filters(source.text()); !all.empty())
      return {std::move(all), true};
    if (const std::optional<Filter> band = band_in_words(source, map)) return {{*band}};
  }
  if (exists) return {{read_curve(source, map, report)}};
  std::vector<std::string> known = builtin_filter_names();
  std::ranges::copy(instrument_names(), std::back_inserter(known));
  source.fail(
      fmt::format("'{}' is neither a file nor a built-in filter, nor a band such as 230GHz; the "
                  "nearest is '{}'",
                  source.path().string(), nearest_word(source.text(), known)));
}

}  // namespace

ItemFilters load_filters(const BroadbandOptions::Filter& item, Report& report) {
  const ItemMap& map = item.map;
  if (!map.is_set()) return named_by(item.file, map, report);
  if (std::ranges::count(std::array{map.file.is_set(), map.frequency.is_set(), map.range.is_set()},
                         true) != 1)
    map.fail("needs the key 'file', or 'frequency' or 'range', and only one of them");
  if (map.width.is_set() && !map.frequency.is_set()) map.width.fail("goes with `frequency` alone");
  for (const Option<int64_t>* of_file : {&map.column, &map.entry}) {
    if (of_file->is_set() && !map.file.is_set()) of_file->fail("goes with `file` alone");
  }
  ItemFilters found =
      map.file.is_set()
          ? named_by(map.file, map, report)
          : ItemFilters{{map.range.is_set() ? band_of_range(map) : band_about_frequency(map)}};
  if (map.name.is_set()) {
    if (found.is_instrument)
      map.name.fail(
          fmt::format("'{}' is an instrument, whose filters keep their names", map.file.text()));
    found.filters[0].name = *map.name;
  }
  return found;
}

}  // namespace sunrise
