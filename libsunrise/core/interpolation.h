// Interpolation in tables that span decades.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace sunrise {

// A place between two neighbouring nodes of a table.
struct Bracket {
  size_t lower = 0, upper = 0;
  double share = 0;  // of the upper node

  size_t nearest() const { return share < 0.5 ? lower : upper; }

  double linear(std::span<const double> values) const {
    return std::lerp(values[lower], values[upper], share);
  }

  // A power law, or a straight line where a value is 0.
  double power_law(std::span<const double> values) const {
    if (share == 0 || values[lower] <= 0 || values[upper] <= 0) return linear(values);
    return values[lower] * std::pow(values[upper] / values[lower], share);
  }
};

// The place of x among positive, rising nodes, by its logarithm. Beyond them, the end node.
inline Bracket log_bracket(std::span<const double> nodes, double x) {
  const size_t upper = std::upper_bound(nodes.begin(), nodes.end(), x) - nodes.begin();
  if (upper == 0) return {};
  const size_t lower = upper - 1;
  if (upper == nodes.size()) return {lower, lower, 0};
  return {lower, upper, std::log(x / nodes[lower]) / std::log(nodes[upper] / nodes[lower])};
}

// For a uniform number u, a place from 0 to 1 where the density runs linearly from `first` to
// `last`.
inline double sample_linear(double first, double last, double u) {
  const double below = first + std::sqrt(std::lerp(first * first, last * last, u));
  return below > 0 ? std::min(1.0, u * (first + last) / below) : u;
}

}  // namespace sunrise
