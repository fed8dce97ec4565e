#include "libsunrise/io/settings/large_images.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "libsunrise/core/limits.h"

namespace sunrise {

std::optional<std::string> for_large_images(const std::string& rule, const Setting& makegrid,
                                            const Setting& mcrx) {
  constexpr double kLarge = 400;  // pixels along a side; mcrx's default is below it
  if (makegrid["cell_optical_depth"].is_set() || makegrid["resolution"].is_set() ||
      (mcrx["images"].is_set() && mcrx["images"].text() == "none"))
    return std::nullopt;
  const Setting cameras = mcrx["cameras"];
  if (cameras.is_number() && cameras.number() == 0) return std::nullopt;
  double most_pixels = 0, least_pixel = INFINITY;  // 0 where the field is yet to be fitted
  for (const Setting& camera : cameras.is_list() ? cameras.items() : std::vector{mcrx}) {
    const auto number = [&](const char* key) {
      const Setting given = camera[key].is_set() ? camera[key] : mcrx[key];
      return given.is_set() ? given.number() : 0;
    };
    const double pixels = number("pixels");
    if (pixels <= kLarge) continue;
    most_pixels = std::max(most_pixels, pixels);
    least_pixel = std::min(least_pixel, number("field") / pixels);
  }
  if (most_pixels == 0) return std::nullopt;
  if (rule == "half_the_pixels")
    return fmt::format("{:.0f}",
                       std::min<double>(std::floor(most_pixels * most_pixels / 2), limits::kCells));
  if (rule != "two_pixels") return rule;
  if (least_pixel == 0) return std::nullopt;
  return fmt::format("{:.6g}", 2 * least_pixel);
}

}  // namespace sunrise
