// What the columns of a metallicity hold. GIZMO has the total first and helium next, SWIFT's GEAR
// and AGORA models have the total last, and Magneticum has masses of elements, helium first.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "libsunrise/core/error.h"
#include "libsunrise/snapshot/snapshot.h"

namespace sunrise {
namespace {

std::optional<size_t> named_total(const Array& array) {
  for (size_t i = 0; i < array.column_names.size(); ++i) {
    const std::string name = letters_and_digits(array.column_names[i]);
    if (name == "metals" || name == "total" || name == "z" || name == "metallicity") return i;
  }
  return std::nullopt;
}

// Helium is about a quarter of any gas or star, which shows where it stands and in what unit.
std::optional<MetalColumns> by_helium(const Part& part, int type, const Array& array) {
  const size_t rows = std::min<size_t>(part.count(type), 100);
  const std::vector<double>& table = part.header().mass_table;
  std::vector<double> values(rows * array.columns);
  std::vector<double> mass(rows, static_cast<size_t>(type) < table.size() ? table[type] : 0);
  part.read(type, Field::kMetallicity, 0, values);
  if (part.find(type, Field::kMass)) part.read(type, Field::kMass, 0, mass);
  const auto is_helium = [](double share) { return share > 0.18 && share < 0.7; };
  size_t as_fraction = 0, as_mass = 0;
  for (size_t i = 0; i < rows; ++i) {
    const double first = values[i * array.columns], second = values[i * array.columns + 1];
    as_fraction += is_helium(second) && first < second ? 1 : 0;
    as_mass += is_helium(first / mass[i]) && second < first ? 1 : 0;
  }
  if (2 * as_fraction > rows) return MetalColumns::kTotalFirst;
  if (2 * as_mass > rows) return MetalColumns::kElementMasses;
  return std::nullopt;
}

struct Reading {
  std::optional<MetalColumns> columns;
  bool is_guessed = false;
};

Reading reading_of(const Part& part, int type, const Array& array) {
  if (array.holds_element_masses) return {MetalColumns::kElementMasses};
  if (array.columns == 1) return {};
  if (!array.column_names.empty()) {
    if (named_total(array) == 0) return {MetalColumns::kTotalFirst};
    return named_total(array) == array.columns - 1 ? Reading{MetalColumns::kTotalLast} : Reading{};
  }
  if (part.header().is_swift) return {MetalColumns::kTotalLast, true};
  if (const auto found = by_helium(part, type, array))
    return {found, found != MetalColumns::kTotalFirst};
  return part.header().format == "HDF5" ? Reading{MetalColumns::kTotalFirst, true} : Reading{};
}

std::set<int> types_with_metals(const SfrhistOptions::Types& types) {
  std::set<int> found{0, 2, 3, 4};
  types.for_each([&](std::string_view /*key*/, const auto& list) {
    for (const int64_t type : list.values()) found.insert(static_cast<int>(type));
  });
  return found;
}

}  // namespace

void Snapshot::settle_metal_columns(Report& report) {
  if (settings_.metallicity_columns.is_set()) return;
  std::set<int> open_types = types_with_metals(settings_.types);
  std::set<MetalColumns> readings;
  bool has_plain = false, is_guessed = false;
  for (size_t file = 0; file < files_.size() && !open_types.empty(); ++file) {
    const std::shared_ptr<const Part> part = open(file);
    std::erase_if(open_types, [&](int type) {
      try {
        if (part->count(type) == 0) return false;
        const std::optional<Array> array = part->find(type, Field::kMetallicity);
        if (!array) return true;
        const Reading reading = reading_of(*part, type, *array);
        if (reading.columns) readings.insert(metal_columns_[type] = *reading.columns);
        has_plain |= !reading.columns, is_guessed |= reading.is_guessed;
      } catch (const Error&) {
        return true;  // a faulty array is refused when it is read, if it ever is
      }
      return true;
    });
  }
  std::vector<std::string> names;
  for (const MetalColumns reading : readings)
    names.emplace_back(kMetalColumnNames.at(static_cast<size_t>(reading)));
  if (is_guessed) {
    report.warnings.push_back(
        fmt::format("the file does not say what the metallicity's columns hold; took them as {} "
                    "(setting `metallicity_columns`)",
                    fmt::join(names, " and ")));
  }
  // The setting holds for every type, so it cannot stand for a mixture.
  if (names.size() == 1 && !(has_plain && readings.contains(MetalColumns::kElementMasses)))
    report.resolve("metallicity_columns", names[0]);
}

std::optional<size_t> Snapshot::total_metals_column(int type, const Array& array,
                                                    const std::string& origin) const {
  std::optional<MetalColumns> columns;
  if (const auto& told = settings_.metallicity_columns; told.is_set()) {
    columns = static_cast<MetalColumns>(std::ranges::find(kMetalColumnNames, told.text()) -
                                        kMetalColumnNames.begin());
  } else if (metal_columns_.contains(type)) {
    columns = metal_columns_.at(type);
  }
  if (columns == MetalColumns::kElementMasses) return std::nullopt;
  if (columns == MetalColumns::kTotalLast) return array.columns - 1;
  if (columns || array.columns == 1) return 0;
  if (const std::optional<size_t> total = named_total(array)) return total;
  throw Error(
      "{}: {}: has {} columns, and none is known to be the total; set sfrhist.metallicity_columns "
      "to "
      "total-first, total-last or element-masses",
      origin, array.name, array.columns);
}

}  // namespace sunrise
