// A preset fits makegrid's cells to mcrx's pixels, but only for images that are large enough to
// show cells. Smaller ones all share one grid, which is far cheaper.
#pragma once

#include <optional>
#include <string>

#include "libsunrise/io/settings/settings.h"

namespace sunrise {

// The value, as text, of a schema's rule: `two_pixels`, `half_the_pixels`, or a number. Both
// sections are as given. Nothing if no image is large, or if `makegrid` has its own way to split
// thick cells.
std::optional<std::string> for_large_images(const std::string& rule, const Setting& makegrid,
                                            const Setting& mcrx);

}  // namespace sunrise
