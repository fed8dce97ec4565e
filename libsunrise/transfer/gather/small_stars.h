// Stars that are too small for a tile's samples, and points. Each is dimmed by the dust before
// points of its own, and its light is shared among the pixels as its kernel is.
#pragma once

#include <functional>

#include "libsunrise/transfer/gather/gathered_image.h"

namespace sunrise {

// Adds their light, and what they add to the errors.
void add_small_stars(const GatherScene& scene, const ViewGrid& grid,
                     std::span<const uint32_t> stars, const GatherOptions& options,
                     GatheredImage& image, const std::function<void()>& go_on);

}  // namespace sunrise
