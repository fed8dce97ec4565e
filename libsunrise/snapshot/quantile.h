// Medians, which a few outlying particles do not move.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace sunrise {

// Of value(0) to value(count - 1); 0 for none.
template <class Value>
double median_of(size_t count, Value value) {
  if (count == 0) return 0;
  std::vector<double> values(count);
  for (size_t i = 0; i < count; ++i) values[i] = value(i);
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

// The least value at or below which half the weight lies. `entry(i)` gives a value and its weight.
template <class Entry>
double weighted_median_of(size_t count, Entry entry) {
  std::vector<std::pair<double, double>> entries(count);
  double rest = 0;
  for (size_t i = 0; i < count; ++i) entries[i] = entry(i), rest += entries[i].second / 2;
  auto first = entries.begin(), last = entries.end();
  while (last - first > 1) {
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last);
    double below = 0;
    for (auto one = first; one != middle; ++one) below += one->second;
    if (below >= rest) {
      last = middle;
    } else {
      first = middle, rest -= below;
    }
  }
  return count > 0 ? first->first : 0;
}

}  // namespace sunrise
