#pragma once

#include <span>
#include <vector>

#include "libsunrise/core/vec3.h"

namespace sunrise {

// For each point, the distance to the `rank`th nearest of the others, or to the farthest if there
// are fewer.
std::vector<float> neighbour_distances(std::span<const Vec3> points, size_t rank);

}  // namespace sunrise
