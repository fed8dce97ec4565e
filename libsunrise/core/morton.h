#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "libsunrise/core/vec3.h"

namespace sunrise {

// The numbers of `count` points along a Z-order curve through the box, on which neighbours in space
// are mostly neighbours in the list. Points outside count as on the box.
std::vector<uint32_t> morton_order(size_t count, const std::function<Vec3(size_t)>& point,
                                   const Box& box);

}  // namespace sunrise
