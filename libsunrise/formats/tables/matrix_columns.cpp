#include "libsunrise/formats/tables/matrix_columns.h"

#include <algorithm>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"

namespace sunrise {
namespace {

// By which a table's rounding may take it past the polarisation of 1.
constexpr double kRounding = 0.01;
constexpr double kUnlikeSpheres = 0.05;

std::optional<size_t> column_named(const Table& table, std::initializer_list<std::string> names) {
  for (size_t index = 0; index < table.names.size(); ++index) {
    if (std::ranges::count(names, letters_and_digits(table.names[index])) > 0) return index;
  }
  return std::nullopt;
}

}  // namespace

std::vector<AngleColumn> angle_columns(const Table& table, std::string_view prefix) {
  std::vector<AngleColumn> columns;
  for (size_t index = 0; index < table.names.size(); ++index) {
    const std::string& name = table.names[index];
    if (!name.starts_with(prefix)) continue;
    const std::optional<double> angle = parse_number(name.substr(prefix.size()));
    if (!angle || *angle < 0 || *angle > 180) {
      throw Error("{}: {}: the name must end in an angle from 0 to 180 degrees", table.origin,
                  name);
    }
    columns.push_back({index, std::cos(*angle * units::kDegree)});
  }
  if (columns.empty()) return columns;
  std::ranges::sort(columns, {}, &AngleColumn::cosine);
  if (columns.front().cosine != -1 || columns.back().cosine != 1) {
    throw Error("{0}: a {1} needs the columns {2}0 and {2}180", table.origin,
                prefix == "phase_" ? "phase function" : "scattering matrix", prefix);
  }
  const auto twice = std::ranges::adjacent_find(columns, {}, &AngleColumn::cosine);
  if (twice != columns.end()) {
    throw Error("{}: {}: this angle is given twice", table.origin, table.names[twice->index]);
  }
  return columns;
}

MatrixColumns::MatrixColumns(const Table& table, const std::vector<AngleColumn>& phase)
    : peak_(column_named(table, {"peakpolarisation", "peakpolarization"})),
      circular_(column_named(table, {"peakcircular"})),
      phase_(phase),
      s12_(angle_columns(table, "s12_")),
      s33_(angle_columns(table, "s33_")),
      s34_(angle_columns(table, "s34_")) {
  for (const std::optional<size_t>& column : {peak_, circular_}) {
    if (column && table.names[*column].find('%') != std::string::npos)
      throw Error("{}: {}: give a share, not per cent", table.origin, table.names[*column]);
  }
  if (circular_ && !peak_)
    throw Error("{}: peak_circular: needs the column peak_polarisation", table.origin);
  if (s12_.empty() && s33_.empty() && s34_.empty()) return;
  if (peak_)
    throw Error("{}: peak_polarisation: cannot go with the s12_ of a whole matrix", table.origin);
  for (const auto& [name, columns] : {std::pair{"s12_", &s12_}, {"s33_", &s33_}, {"s34_", &s34_}}) {
    if (columns == &s34_ && s34_.empty()) continue;
    if (phase.empty() ||
        !std::ranges::equal(*columns, phase, {}, &AngleColumn::cosine, &AngleColumn::cosine))
      throw Error("{}: {}: needs a column for each phase_ column, at the same angle", table.origin,
                  name);
  }
}

std::vector<double> MatrixColumns::row_of(const Table& table, size_t row, double per_mean) const {
  const auto fail = [&](size_t column, std::string_view cause) {
    throw Error("{}:{}: {}: {} {}", table.origin, table.line[row], table.names[column],
                table.rows(row, column), cause);
  };
  if (peak_) {
    const double peak = table.rows(row, *peak_),
                 circular = circular_ ? table.rows(row, *circular_) : 0;
    if (std::abs(peak) > 1) fail(*peak_, "is not between -1 and 1; give a share, not per cent");
    if (circular_ && std::hypot(peak, circular) > 1)
      fail(*circular_, "and peak_polarisation add up, in quadrature, to more than 1");
    return {peak, circular};
  }
  const size_t angles = s12_.size();
  std::vector<double> elements(3 * angles);
  for (size_t i = 0; i < angles; ++i) {
    const double s11 = table.rows(row, phase_[i].index), s12 = table.rows(row, s12_[i].index),
                 s33 = table.rows(row, s33_[i].index),
                 s34 = s34_.empty() ? 0 : table.rows(row, s34_[i].index),
                 size = std::hypot(s12, s33, s34);
    if (size > (1 + kRounding) * s11)
      fail(phase_[i].index,
           "is less than the root of s12^2 + s33^2 + s34^2; give all four on one scale");
    const bool is_straight = i == 0 || i + 1 == angles;
    if (is_straight && std::abs(s12) > kRounding * s11)
      fail(s12_[i].index, "must be 0, since there is no scattering plane at this angle");
    // This catches elements that were divided by S11, another sign, and grains that are no spheres.
    if (is_straight && std::abs(s33 - s33_[i].cosine * s11) > kUnlikeSpheres * s11) {
      fail(s33_[i].index, fmt::format("must be {}, as it is for spheres; give the elements of "
                                      "Bohren & Huffman, not their ratios to S11",
                                      s33_[i].cosine * s11));
    }
    const double factor = per_mean * (size > s11 ? s11 / size : 1);
    elements[i] = is_straight ? 0 : factor * s12;
    // Bohren & Huffman (1983) have U' = S33 U + S34 V.
    elements[angles + i] = factor * s33, elements[2 * angles + i] = -factor * s34;
  }
  return elements;
}

}  // namespace sunrise
