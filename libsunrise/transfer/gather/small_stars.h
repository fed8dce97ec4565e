// Stars that are too small for a tile's samples, and points. Each is dimmed by the dust before
// points of its own, and its light is shared among the pixels as its kernel is.
#pragma once

#include <functional>

#include "libsunrise/transfer/gather/gather_scene.h"

namespace sunrise {

// Adds to an image of pixels and planes. A star with all of a node's light would get `points`.
void add_small_stars(const GatherScene& scene, const CellTable& cells,
                     std::span<const uint32_t> stars, double points, std::span<float> image,
                     const std::function<void()>& go_on);

}  // namespace sunrise
