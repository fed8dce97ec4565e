// Sums by many threads, whose bits do not depend on how many.
#pragma once

#include <tbb/parallel_reduce.h>

#include <algorithm>
#include <span>
#include <vector>

namespace sunrise {

// Calls add(i, sums) for each i below `count`, on `size` sums that begin at 0. Runs of at least
// `grain` / 2 have sums of their own, which are then added up in a fixed order.
template <class Add>
std::vector<double> parallel_sums(size_t count, size_t size, size_t grain, Add add) {
  using Sums = std::vector<double>;
  return tbb::parallel_deterministic_reduce(
      tbb::blocked_range<size_t>(0, count, grain), Sums(size),
      [&](const tbb::blocked_range<size_t>& range, Sums sums) {
        for (size_t i = range.begin(); i < range.end(); ++i) add(i, std::span(sums));
        return sums;
      },
      [](Sums sums, const Sums& more) {
        std::ranges::transform(sums, more, sums.begin(), std::plus{});
        return sums;
      });
}

}  // namespace sunrise
