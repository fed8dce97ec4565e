// The one figure by which an image's noise is judged.
#pragma once

#include <algorithm>
#include <vector>

namespace sunrise {

struct PixelEstimate {
  double light, variance;
};

// The mean of variance / light^2, weighted by light, over the pixels that hold 90% of it.
inline double relative_variance(std::vector<PixelEstimate> pixels) {
  std::ranges::stable_sort(pixels, std::greater{}, &PixelEstimate::light);
  double total = 0, light = 0, weighted = 0;
  for (const PixelEstimate& pixel : pixels) total += pixel.light;
  for (size_t i = 0; light < 0.9 * total; ++i) {
    weighted += pixels[i].variance / pixels[i].light;
    light += pixels[i].light;
  }
  return light > 0 ? weighted / light : 0;
}

}  // namespace sunrise
