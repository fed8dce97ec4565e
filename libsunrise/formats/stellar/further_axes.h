// A grid's axes besides age and metallicity, which are taken at values that the user chooses.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace sunrise {

struct AxisChoice {
  std::string name;
  double value = 0;
};

struct FurtherAxis {
  std::string name;
  size_t place = 0;  // among all axes
  std::vector<double> points;
  bool is_logarithmic = false;
};

// A node of the grid, with an index for each of its axes, and its share of the result.
struct Corner {
  std::vector<size_t> at;
  double share = 1;
};

// The nodes between which the choices lie, for linear interpolation. An axis with one point needs
// no choice. Refuses a choice that is missing, beyond its axis, or of no axis.
std::vector<Corner> corners_at(std::span<const AxisChoice> choices,
                               std::span<const FurtherAxis> axes, size_t rank,
                               const std::string& origin);

}  // namespace sunrise
