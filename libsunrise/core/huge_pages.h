// Memory for large tables that are read at random. On huge pages, far fewer reads must wait for
// their address to be translated.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

#include "libsunrise/core/platform.h"

namespace sunrise {

template <class T>
struct HugePageAllocator {
  using value_type = T;
  static constexpr std::align_val_t kHugePage{size_t{2} << 20};

  T* allocate(size_t count) {
    void* const start = ::operator new(count * sizeof(T), kHugePage);
    ask_for_huge_pages(start, count * sizeof(T));
    return static_cast<T*>(start);
  }
  void deallocate(T* start, size_t /*count*/) { ::operator delete(start, kHugePage); }
  bool operator==(const HugePageAllocator&) const = default;
};

template <class T>
using HugeVector = std::vector<T, HugePageAllocator<T>>;

}  // namespace sunrise
