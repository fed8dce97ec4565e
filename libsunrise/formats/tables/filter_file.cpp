#include "libsunrise/formats/tables/filter_file.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/tables/curve_header.h"
#include "libsunrise/formats/tables/curve_table.h"
#include "libsunrise/io/builtin.h"

namespace sunrise {
namespace {

using Notes = std::vector<std::string>;

std::vector<ColumnKind> kinds_of(const Table& table) {
  std::vector<ColumnKind> kinds(table.rows.columns);
  std::ranges::transform(table.names, kinds.begin(), column_kind);
  return kinds;
}

bool is_monotonic(const Table& table, size_t column) {
  const std::vector<double> values = table.column(column);
  return values.front() != values.back() &&
         (std::ranges::is_sorted(values) || std::ranges::is_sorted(values, std::greater()));
}

bool starts_with_row_numbers(const Table& table) {
  const std::vector<double> first = table.column(0);
  const auto skips = [](double a, double b) { return b != a + 1; };
  return table.rows.columns > 2 && (first[0] == 0 || first[0] == 1) &&
         std::ranges::adjacent_find(first, skips) == first.end() && is_monotonic(table, 1);
}

size_t axis_column(const Table& table) {
  const std::vector<ColumnKind> kinds = kinds_of(table);
  for (const ColumnKind kind : {ColumnKind::kWavelength, ColumnKind::kInverse}) {
    // The last word of a title may be "wavelength" too.
    const size_t column = std::ranges::find(kinds, kind) - kinds.begin();
    if (column < kinds.size() &&
        (column == 0 || kinds[0] != ColumnKind::kUnknown || is_monotonic(table, column))) {
      return column;
    }
  }
  if (kinds[0] == ColumnKind::kLogarithm)
    throw Error("{}: {}: give the wavelengths, not their logarithms", table.origin, table.names[0]);
  if (starts_with_row_numbers(table)) return 1;
  if (table.rows.rows > 3 && !is_monotonic(table, 0) && is_monotonic(table, 1)) {
    throw Error("{}: column 1: is in no order, as column 2 is; put the wavelengths first",
                table.origin);
  }
  return 0;
}

size_t response_column(const Table& table, size_t axis, std::optional<size_t> given, Notes& notes) {
  if (given) {
    if (*given < 1 || *given > table.rows.columns || *given == axis + 1) {
      throw Error("{}: column: {} cannot be the response; the file has {}, with the axis in {}",
                  table.origin, *given, table.rows.columns, axis + 1);
    }
    return *given - 1;
  }
  if (table.rows.columns == 2) return 1 - axis;
  const std::vector<ColumnKind> kinds = kinds_of(table);
  std::vector<size_t> named, others;
  for (size_t column = 0; column < kinds.size(); ++column) {
    if (kinds[column] == ColumnKind::kResponse) named.push_back(column);
    if (kinds[column] == ColumnKind::kUnknown && column > axis) others.push_back(column);
  }
  const std::vector<size_t>& choices = named.empty() ? others : named;
  if (choices.size() == 1) return choices[0];
  // Columns named for several bands have no first choice, and a column in order is a second axis.
  const bool are_bands = named.empty() && kinds[axis] != ColumnKind::kUnknown;
  if (choices.empty() || are_bands || (table.rows.rows > 3 && is_monotonic(table, choices[0]))) {
    throw Error("{}: response: which of the {} columns is it? Set the filter's `column`",
                table.origin, table.rows.columns);
  }
  notes.push_back(
      fmt::format("{} has {} columns; took column {} as the response (setting `column`)",
                  table.origin, table.rows.columns, choices[0] + 1));
  return choices[0];
}

// No filter lies below 900 angstrom, and curves in nanometres start above 90.
SpectralUnit guess_unit(const Table& table, size_t axis, Notes& notes) {
  if (kinds_of(table)[axis] == ColumnKind::kInverse ||
      (header_mentions(table, "frequency freq wavenumber") &&
       !header_mentions(table, "wavelength lambda wave"))) {
    throw Error(
        "{}: unit: the axis seems to be no wavelength, and has none; set the filter's `unit`",
        table.origin);
  }
  const double shortest = std::ranges::min(table.column(axis));
  if (shortest >= 30 && shortest < 900) {
    throw Error(
        "{}: wavelength: {:g} may be nanometres or microns; name the unit in the header, or list "
        "the filter as {{file: NAME, unit: nm}}",
        table.origin, shortest);
  }
  notes.push_back(fmt::format("{} names no unit of wavelength; assumed {} (setting `unit`)",
                              table.origin, shortest < 30 ? "micron" : "angstrom"));
  return shortest < 30 ? SpectralUnit{} : kAngstrom;
}

SpectralUnit unit_of(const CurveTable& curve, size_t axis, const CurveHints& hints, Notes& notes) {
  if (hints.unit) return *hints.unit;
  if (hints.microns_per_unit) return {*hints.microns_per_unit};
  if (!curve.units.empty() && !curve.units[axis].empty()) {
    if (const auto declared = parse_spectral_unit(curve.units[axis])) return *declared;
    throw Error("{}: unit: '{}' is not known for a spectral axis; set the filter's `unit`",
                curve.table.origin, excerpt(curve.units[axis]));
  }
  if (curve.is_titled) {
    const auto names_another = [&](const std::string& line) {
      return unit_named_in(line).value_or(kAngstrom) != kAngstrom;
    };
    if (std::ranges::any_of(curve.table.header, names_another))
      notes.push_back(fmt::format(
          "{} names another unit, but has CIGALE's header; assumed angstrom (setting `unit`)",
          curve.table.origin));
    return *curve.usual_unit;
  }
  if (const auto said = unit_in_header(curve.table, axis)) return *said;
  return curve.usual_unit ? *curve.usual_unit : guess_unit(curve.table, axis, notes);
}

bool counts_energy(const CurveTable& curve, SpectralUnit unit, const CurveHints& hints,
                   Notes& notes) {
  for (const auto said :
       {hints.counts_energy, curve.counts_energy, counts_energy_in_header(curve.table)}) {
    if (said) return *said;
  }
  // Curves against frequency are mostly those of bolometers.
  if (unit.is_inverse || header_mentions(curve.table, "energy")) {
    notes.push_back(
        fmt::format("{} may count energy; assumed photons (setting `counts`)", curve.table.origin));
  }
  return false;
}

// Sorting would weave two curves of one file into a third. Shuffled rows have no long runs.
void refuse_second_curve(const Table& table, size_t axis) {
  constexpr std::ptrdiff_t kLongRun = 12;
  const std::vector<double> values = table.column(axis);
  const auto restart = std::ranges::is_sorted_until(values);
  const auto end = std::is_sorted_until(restart, values.end());
  if (restart - values.begin() < kLongRun || end - restart < kLongRun) return;
  const double overlap = std::min(restart[-1], end[-1]) - std::max(values[0], *restart);
  if (overlap > 0.25 * std::min(restart[-1] - values[0], end[-1] - *restart)) {
    throw Error("{}:{}: wavelength: starts again at {:g}; give each curve a file of its own",
                table.origin, table.line[restart - values.begin()], *restart);
  }
}

Filter sorted_curve(const Table& table, size_t axis, size_t column, SpectralUnit unit) {
  const auto wavelength_of = [&](size_t row) { return unit.wavelength(table.rows(row, axis)); };
  std::vector<size_t> order(table.rows.rows);
  std::iota(order.begin(), order.end(), 0);
  // A spectrometer's scan may start at a frequency of 0.
  if (unit.is_inverse && order.size() > 2 && table.rows(0, axis) == 0) order.erase(order.begin());
  if (wavelength_of(order[0]) > wavelength_of(order.back())) std::ranges::reverse(order);
  std::ranges::stable_sort(order, {}, wavelength_of);

  Filter filter;
  const double peak = std::ranges::max(table.column(column));
  if (!std::isnormal(peak) || peak < 0)
    throw Error("{}: response: is nowhere above 0", table.origin);
  for (const size_t row : order) {
    const double wavelength = wavelength_of(row), response = table.rows(row, column) / peak;
    if (!(wavelength > 1e-6 && wavelength < 1e8))
      throw Error("{}:{}: wavelength: {} is out of range", table.origin, table.line[row],
                  table.rows(row, axis));
    if (response < -0.1)
      throw Error("{}:{}: response: {} is negative beyond any noise", table.origin, table.line[row],
                  table.rows(row, column));
    filter.wavelength.push_back(wavelength);
    filter.response.push_back(response);
  }
  return filter;
}

// A file's curve is straight between its rows on its own axis and in what it counts. On ours it is
// bent, so wide steps get more points.
Filter per_photon(const Filter& given, bool is_inverse, bool is_energy) {
  constexpr double kWidestStep = 0.01;
  if (!is_inverse && !is_energy) return given;
  Filter filter;
  const auto add = [&](double wavelength, double response) {
    filter.wavelength.push_back(wavelength);
    filter.response.push_back(is_energy ? response / wavelength : response);
  };
  add(given.wavelength[0], given.response[0]);
  for (size_t i = 1; i < given.wavelength.size(); ++i) {
    const double from = given.wavelength[i - 1], to = given.wavelength[i];
    const auto steps = static_cast<int>(std::ceil(std::log(to / from) / kWidestStep));
    for (int step = 1; step < steps; ++step) {
      const double at = from * std::pow(to / from, static_cast<double>(step) / steps);
      const double along = (at - from) / (to - from) * (is_inverse ? to / at : 1);
      add(at, std::lerp(given.response[i - 1], given.response[i], along));
    }
    add(to, given.response[i]);
  }
  return filter;
}

}  // namespace

std::optional<double> microns_per_unit_in(std::string_view text) {
  const std::optional<SpectralUnit> unit = unit_named_in(text);
  return unit && !unit->is_inverse ? std::optional(unit->microns) : std::nullopt;
}

Filter parse_filter(const Text& text, CurveHints hints, std::vector<std::string>& notes) {
  const CurveTable curve = read_curve_table(text, hints.entry);
  const Table& table = curve.table;
  if (table.rows.columns < 2 || table.rows.rows < 2)
    throw Error("{}: a filter needs two columns and two rows at least", text.origin);
  const size_t axis = axis_column(table);
  const size_t response = response_column(table, axis, hints.column, notes);
  refuse_second_curve(table, axis);
  const SpectralUnit unit = unit_of(curve, axis, hints, notes);
  Filter filter = per_photon(sorted_curve(table, axis, response, unit), unit.is_inverse,
                             counts_energy(curve, unit, hints, notes));
  if (!(filter.pivot() > 0 && std::isfinite(filter.pivot())))
    throw Error("{}: response: has no width", text.origin);
  return filter;
}

std::vector<std::string> builtin_filter_names() {
  std::vector<std::string> names;
  for (const std::string& path : builtin_files_in("data/filters"))
    names.push_back(std::filesystem::path(path).stem().string());
  return names;
}

std::optional<Filter> builtin_filter(std::string_view name) {
  if (name.find_first_of("./") != std::string_view::npos) return std::nullopt;
  std::string plain = letters_and_digits(name);
  if (plain.starts_with("twomass")) plain.replace(0, 3, "2");
  for (const std::string& known : builtin_filter_names()) {
    if (letters_and_digits(known) != plain) continue;
    std::vector<std::string> none;
    Filter filter = parse_filter(
        {known, std::string(*builtin_file("data/filters/" + known + ".csv"))}, {}, none);
    filter.name = name;
    return filter;
  }
  return std::nullopt;
}

}  // namespace sunrise
