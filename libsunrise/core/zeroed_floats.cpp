#include "libsunrise/core/zeroed_floats.h"

#include <sys/mman.h>

namespace sunrise {

ZeroedFloats::ZeroedFloats(size_t size) : size_(size) {
  if (size == 0) return;
  const size_t bytes = size * sizeof(float);
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  madvise(pages, bytes, MADV_HUGEPAGE);
#endif
  values_.reset(static_cast<float*>(pages), [bytes](float* start) { munmap(start, bytes); });
}

}  // namespace sunrise
