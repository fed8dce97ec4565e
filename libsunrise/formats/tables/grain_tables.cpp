#include "libsunrise/formats/tables/grain_tables.h"

#include <algorithm>
#include <functional>

#include "libsunrise/core/error.h"
#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/io/table.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;

// Puts a table's two columns in rising order of the first, which must be positive.
std::pair<Column, Column> rising_columns(const Table& table, size_t x, size_t y,
                                         size_t first_row = 0) {
  std::pair<Column, Column> columns;
  auto& [xs, ys] = columns;
  for (size_t row = first_row; row < table.rows.rows; ++row) {
    if (!(table.rows(row, x) > 0 && table.rows(row, y) >= 0)) {
      throw Error("{}:{}: the values must be positive", table.origin, table.line[row]);
    }
    xs.push_back(table.rows(row, x));
    ys.push_back(table.rows(row, y));
  }
  if (xs.size() > 1 && xs.front() > xs.back()) std::ranges::reverse(xs), std::ranges::reverse(ys);
  if (xs.size() < 2 || std::ranges::adjacent_find(xs, std::greater_equal{}) != xs.end()) {
    throw Error("{}:{}: column {} must rise or fall over two rows or more", table.origin,
                table.line[0], x + 1);
  }
  return columns;
}

void add_radius(Efficiencies& all, const std::string& origin, double radius,
                std::pair<Column, Column> curve) {
  if (!(radius > (all.radius.empty() ? 0 : all.radius.back()))) {
    throw Error("{}: the radius {} must be above the one before it", origin, radius);
  }
  all.radius.push_back(radius);
  all.wavelength.push_back(std::move(curve.first));
  all.q.push_back(std::move(curve.second));
}

// "1.000E-03 = radius(micron)", or "3.5E-04  Radius (micron)"
std::optional<double> radius_heading(std::string_view line) {
  line = trimmed(line);
  if (lower_case(line).find("radius") == std::string::npos) return std::nullopt;
  return parse_number(line.substr(0, line.find_first_of(" \t=")));
}

// Radii and numbers per H by the trapezoid rule. A finely tabulated distribution is gathered into
// classes, with their number and their mass kept.
std::vector<std::pair<double, double>> size_classes(const McrxOptions::Grain& grain) {
  const Table table = parse_table(read_text(grain.sizes.path()), {.columns = 2});
  const bool per_centimetre = std::ranges::any_of(table.header, [](const std::string& line) {
    return lower_case(line).find("cm^-1") != std::string::npos;
  });
  const auto [radii, density] = rising_columns(table, 0, 1);
  const Column widths = bin_widths(radii);
  constexpr double kClassRatio = 1.1;
  std::vector<std::pair<double, double>> classes;  // volume and number, then radius and number
  double class_start = 0;
  for (size_t i = 0; i < radii.size(); ++i) {
    const double number = density[i] * widths[i] * (per_centimetre ? 1e-4 : 1) * *grain.scale;
    if (number == 0 || radii[i] < *grain.smallest || radii[i] >= *grain.largest) continue;
    if (radii[i] > kClassRatio * class_start) classes.emplace_back(0, 0), class_start = radii[i];
    classes.back().first += number * std::pow(radii[i], 3);
    classes.back().second += number;
  }
  if (classes.empty()) grain.sizes.fail("has no grains between `smallest` and `largest`");
  for (auto& [radius, number] : classes) radius = std::cbrt(radius / number);
  return classes;
}

// An even grid, but with the nodes of the finest table where that has many: the features of PAHs
// are one or two of its steps wide, and other nodes would blunt them.
Column solver_wavelengths(const std::vector<Efficiencies>& tables) {
  constexpr size_t kEven = 1201, kMostNodes = 5000;
  Column wavelength = log_spaced(0.01, 1e4, kEven);
  const Column& finest = std::ranges::max_element(tables, {}, [](const Efficiencies& table) {
                           return table.wavelength[0].size();
                         })->wavelength[0];
  if (finest.size() < kEven / 2 || finest.size() > kMostNodes) return wavelength;
  std::erase_if(wavelength, [&](double at) {
    return at > 0.995 * finest.front() && at < 1.005 * finest.back();
  });
  std::ranges::copy_if(finest, std::back_inserter(wavelength),
                       [](double at) { return at >= 0.01; });
  std::ranges::sort(wavelength);
  return wavelength;
}

GrainMaterial load_material(const McrxOptions::Grain& grain, const Efficiencies& table,
                            const Column& wavelength, bool needs_enthalpy) {
  GrainMaterial material;
  for (const auto& [radius, number] : size_classes(grain)) {
    const double metres = radius * units::kMicron, area = units::kPi * metres * metres;
    GrainSize size{number, 4.0 / 3 * area * metres * 1e3 * *grain.density, {}};
    for (const double at : wavelength)
      size.absorption.push_back(area * efficiency(table, radius, at));
    if (!(std::ranges::min(size.absorption) > 0)) grain.efficiencies.fail("Q_abs must be above 0");
    material.sizes.push_back(std::move(size));
  }
  if (!needs_enthalpy) return material;
  if (!grain.enthalpy.is_set()) grain.enthalpy.fail("is needed for stochastic emission");
  std::tie(material.temperature, material.enthalpy) =
      rising_columns(parse_table(read_text(grain.enthalpy.path()), {.columns = 2}), 0, 1);
  if (std::ranges::adjacent_find(material.enthalpy, std::greater_equal{}) !=
      material.enthalpy.end()) {
    grain.enthalpy.fail("the enthalpy must rise with the temperature");
  }
  for (double& value : material.enthalpy) value *= 1e-4;  // from erg/g
  return material;
}

}  // namespace

Efficiencies parse_efficiencies(const Text& text) {
  const std::vector<std::string_view> lines = split(text.content, '\n');
  std::vector<size_t> headings;
  for (size_t i = 0; i < lines.size(); ++i) {
    if (radius_heading(lines[i])) headings.push_back(i);
  }
  Efficiencies all;
  if (headings.empty()) {
    const Table table = parse_table(text);
    for (size_t column = 1; column < table.rows.columns; ++column) {
      add_radius(all, text.origin, table.rows(0, column), rising_columns(table, 0, column, 1));
    }
    return all;
  }
  headings.push_back(lines.size());
  for (size_t block = 0; block + 1 < headings.size(); ++block) {
    Text rows{text.origin, {}};
    for (size_t i = headings[block] + 1; i < headings[block + 1]; ++i)
      rows.content.append(lines[i]) += '\n';
    const Table table = parse_table(rows, {.min_columns = 4, .first_line = headings[block] + 2});
    // Draine's grains: wavelength, Q_abs, Q_sca, g. His PAHs have Q_ext before Q_abs. Misselt's
    // tables: size parameter, wavelength, Q_abs, Q_sca, Q_ext, g.
    const size_t columns = table.rows.columns;
    if (columns < 4) throw Error("{}:{}: four columns are needed", text.origin, table.line[0]);
    add_radius(all, text.origin, *radius_heading(lines[headings[block]]),
               rising_columns(table, columns > 5 ? 1 : 0, columns > 4 ? 2 : 1));
  }
  return all;
}

GrainMix load_grains(const ListOption<McrxOptions::Grain>& entries, bool needs_enthalpy) {
  std::vector<Efficiencies> tables;
  for (const McrxOptions::Grain& grain : entries) {
    tables.push_back(parse_efficiencies(read_text(grain.efficiencies.path())));
  }
  GrainMix mix{solver_wavelengths(tables), {}};
  for (size_t i = 0; i < entries.size(); ++i) {
    mix.materials.push_back(load_material(entries[i], tables[i], mix.wavelength, needs_enthalpy));
  }
  return mix;
}

}  // namespace sunrise
