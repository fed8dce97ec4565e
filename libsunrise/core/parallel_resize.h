// Large arrays whose memory is fetched by many threads. The system takes ten times as long to hand
// over a fresh page as a thread takes to clear it.
#pragma once

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/core/platform.h"

namespace sunrise {

// A wish that the system may ignore.
inline void ask_for_pages(void* start, size_t bytes) {
  constexpr size_t kPiece = size_t{1} << 17;  // a multiple of any size of page
  const size_t skipped = std::min(bytes, -reinterpret_cast<uintptr_t>(start) % kPiece);
  tbb::parallel_for(size_t{0}, (bytes - skipped) / kPiece, [&](size_t i) {
    ask_for_pages_now(static_cast<char*>(start) + skipped + i * kPiece, kPiece);
  });
}

template <class T>
void parallel_resize(std::vector<T>& values, size_t count) {
  if (count > values.capacity()) {
    std::vector<T> larger;
    larger.reserve(count);
    ask_for_pages(larger.data(), count * sizeof(T));
    larger.assign(values.begin(), values.end());
    values.swap(larger);
  }
  values.resize(count);
}

// The values stay in their order, and new ones are 0.
template <class T>
void parallel_resize(Matrix<T>& matrix, size_t rows, size_t columns) {
  matrix.rows = rows, matrix.columns = columns;
  parallel_resize(matrix.values, rows * columns);
}

}  // namespace sunrise
