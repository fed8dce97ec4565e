// Where a march puts the cells that it crosses.
#pragma once

#include "libsunrise/grid/march.h"

namespace sunrise {

// The vectors grow in steps, ahead of `size`, so that a crossing is only a few stores.
struct CrossingLog {
  std::vector<Crossing>& crossings;
  std::vector<float>& columns;
  const Probe* first;  // of the march
  size_t kinds;        // whose columns are kept, from the first on
  size_t size = crossings.size();

  void make_room(size_t count) {
    constexpr size_t kAtOnce = 512;
    if (size + count > crossings.size() || (size + count) * kinds > columns.size())
      resize(size + count + kAtOnce);
  }
  void resize(size_t count) { crossings.resize(count), columns.resize(count * kinds); }
};

// Leaves the vectors longer than `log.size`, which spares the next march from clearing them.
void march(const CellTable& cells, std::span<Probe> probes, CrossingLog& log);

}  // namespace sunrise
