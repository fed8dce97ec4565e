// Many parcels against the eight children of one cell, in vectors. The children's 64 corners are
// only 27 points, so their shares cost little more than that of one.
#pragma once

#include <span>

#include "libsunrise/grid/projection.h"

namespace sunrise {

// Along each axis, the cell's lower wall, its middle and its upper wall.
using Walls = std::array<std::array<double, 3>, 3>;

struct ChosenParcels {
  const Parcel* all;
  std::span<const uint32_t> numbers;
};

// By child, x fastest.
struct OctantMasses {
  std::array<double, 8> mass{}, carried{};
};

// Adds the parcels in their order, each with its kernel_share of each child.
void add_to_octants(const ChosenParcels& parcels, const Walls& walls, OctantMasses& sums);

// For each parcel, a bit for each child that is nearer to its centre than `reach` radii.
std::vector<uint8_t> octants_reached(const ChosenParcels& parcels, const Walls& walls,
                                     double reach);

}  // namespace sunrise
