#include "libsunrise/dust/optics_at.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "libsunrise/core/interpolation.h"

namespace sunrise {
namespace {

// Wavelengths this close are the same one, written with seven digits or in single precision.
constexpr double kSameWavelength = 1e-6;

Bracket place_in(const std::vector<double>& nodes, double wavelength) {
  const Bracket place = log_bracket(nodes, wavelength);
  const size_t nearest = place.nearest();
  if (std::abs(wavelength / nodes[nearest] - 1) < kSameWavelength) return {nearest, nearest, 0};
  return place;
}

// The power of wavelength with which the opacity goes on beyond the table: that of its last octave,
// between grey and the lambda^-2 of small absorbing grains.
double final_slope(const Optics& table) {
  const size_t last = table.wavelength.size() - 1;
  const size_t first = log_bracket(table.wavelength, table.wavelength[last] / 2).lower;
  if (first == last || table.opacity[first] <= 0 || table.opacity[last] <= 0) return 0;
  const double slope = std::log(table.opacity[last] / table.opacity[first]) /
                       std::log(table.wavelength[last] / table.wavelength[first]);
  return std::isfinite(slope) ? std::clamp(slope, -2.0, 0.0) : 0;
}

void warn_of_extension(const Optics& table, std::span<const double> wavelength,
                       std::vector<std::string>& warnings) {
  if (wavelength.empty()) return;
  const auto [shortest, longest] = std::minmax_element(wavelength.begin(), wavelength.end());
  if (*shortest < table.wavelength.front() * (1 - kSameWavelength)) {
    warnings.push_back(
        fmt::format("the dust table starts at {:g} um; its first row was used down to {:g} um",
                    table.wavelength.front(), *shortest));
  }
  if (*longest > table.wavelength.back() * (1 + kSameWavelength)) {
    warnings.push_back(fmt::format(
        "the dust table ends at {:g} um; its opacity was continued to {:g} um as wavelength^{:.2f}",
        table.wavelength.back(), *longest, final_slope(table)));
  }
}

void add_row_at(const Matrix<double>& table, const Bracket& place, Matrix<double>& rows) {
  if (table.empty()) return;
  rows.add_row(table.row(place.lower));
  for (size_t i = 0; i < table.columns; ++i)
    rows(rows.rows - 1, i) = std::lerp(table(place.lower, i), table(place.upper, i), place.share);
}

}  // namespace

Optics optics_at(const Optics& table, std::span<const double> wavelength,
                 std::vector<std::string>& warnings) {
  warn_of_extension(table, wavelength, warnings);
  const double slope = final_slope(table);
  Optics optics;
  optics.wavelength.assign(wavelength.begin(), wavelength.end());
  optics.phase_cosine = table.phase_cosine;
  for (size_t i = 0; i < wavelength.size(); ++i) {
    const Bracket place = place_in(table.wavelength, wavelength[i]);
    const double beyond = wavelength[i] / table.wavelength.back();
    const double extension = beyond > 1 + kSameWavelength ? std::pow(beyond, slope) : 1;
    optics.opacity.push_back(place.power_law(table.opacity) * extension);
    optics.albedo.push_back(place.linear(table.albedo));
    optics.asymmetry.push_back(place.linear(table.asymmetry));
    add_row_at(table.phase, place, optics.phase);
    add_row_at(table.polarisation, place, optics.polarisation);
  }
  return optics;
}

}  // namespace sunrise
