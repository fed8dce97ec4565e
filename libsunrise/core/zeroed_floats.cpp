#include "libsunrise/core/zeroed_floats.h"

#include <sys/mman.h>

#include <new>

#include "libsunrise/core/platform.h"

namespace sunrise {

ZeroedFloats::ZeroedFloats(size_t size) : size_(size) {
  if (size == 0) return;
  const size_t bytes = size * sizeof(float);
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  ask_for_huge_pages(pages, bytes);
  values_.reset(static_cast<float*>(pages), [bytes](float* start) { munmap(start, bytes); });
}

}  // namespace sunrise
