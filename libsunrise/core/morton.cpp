#include "libsunrise/core/morton.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>

#include <algorithm>

namespace sunrise {

std::vector<uint32_t> morton_order(size_t count, const std::function<Vec3(size_t)>& point,
                                   const Box& box) {
  constexpr int kBits = 21;
  std::vector<std::pair<uint64_t, uint32_t>> keyed(count);
  tbb::parallel_for(size_t{0}, count, [&](size_t i) {
    const Vec3 offset = point(i) - box.lower;
    keyed[i].second = static_cast<uint32_t>(i);
    for (int axis = 0; axis < 3; ++axis) {
      const double share = std::clamp(offset[axis] / box.size()[axis], 0.0, 1.0);
      const auto place = static_cast<uint64_t>(share * ((1 << kBits) - 1));
      for (int bit = 0; bit < kBits; ++bit)
        keyed[i].first |= (place >> bit & 1) << (3 * bit + axis);
    }
  });
  tbb::parallel_sort(keyed.begin(), keyed.end());
  std::vector<uint32_t> order(count);
  for (size_t i = 0; i < count; ++i) order[i] = keyed[i].second;
  return order;
}

}  // namespace sunrise
