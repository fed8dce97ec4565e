#pragma once

#include <span>
#include <vector>

#include <cstdint>
#include "libsunrise/core/vec3.h"

namespace sunrise {

// For each point, the distance to the `rank`th nearest of the others, or to the farthest if there
// are fewer.
std::vector<float> neighbour_distances(std::span<const Vec3> points, size_t rank);

// For each place, the number of the nearest of the points, of which there must be some.
std::vector<uint32_t> nearest_points(std::span<const Vec3> places, std::span<const Vec3> points);

}  // namespace sunrise
