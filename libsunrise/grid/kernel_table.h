// The mass of the spline of sph_kernel.h between its middle and each node of a lattice in one
// octant. Signed sums of it, interpolated at a box's corners, give the mass in the box.
#pragma once

#include <vector>

namespace sunrise::kernel_table {

inline constexpr int kSteps = 32, kNodes = kSteps + 1;  // along the radius
// The table holds the density constant within each step, which reaches a little beyond the sphere.
inline constexpr double kReach = 1 + 1.74 / kSteps;
inline constexpr double kLeastShare = 1e-15;  // below that it is round-off

const std::vector<double>& masses();  // z, y, x; as shares of the whole

}  // namespace sunrise::kernel_table
