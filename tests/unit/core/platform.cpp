// Built twice: into test_core, and with the fallbacks alone into test_posix_only.
#include "libsunrise/core/platform.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "libsunrise/core/huge_pages.h"
#include "libsunrise/core/parallel_resize.h"
#include "libsunrise/io/machine.h"

namespace sunrise {
namespace {

TEST_CASE("wishes for pages leave the values as they are") {
  HugeVector<float> huge(1 << 20, 3);
  ask_for_pages_now(huge.data(), huge.size() * sizeof(float));
  CHECK(std::count(huge.begin(), huge.end(), 3.0F) == 1 << 20);

  std::vector<float> values{1, 2};
  parallel_resize(values, 1 << 20);
  CHECK(values[1] == 2);
  CHECK(std::count(values.begin(), values.end(), 0.0F) == (1 << 20) - 2);
}

TEST_CASE("the machine has a core, and a finite memory") {
  CHECK(available_cores() >= 1);
  CHECK(available_memory() > 1e6);
  CHECK(std::isfinite(available_memory()));
}

TEST_CASE("memory that is touched counts as held, where the system tells") {
  const double before = held_memory().resident;
  const std::vector<char> touched(size_t{64} << 20, 1);
  const HeldMemory held = held_memory();
  CHECK(std::count(touched.begin(), touched.end(), 0) == 0);
#if defined(__linux__) && !defined(SUNRISE_POSIX_ONLY)
  CHECK(held.resident > before + 5e7);
  CHECK(held.address_space >= held.resident);
#else
  CHECK(held.resident == before);
  CHECK_FALSE(control_group_limits().bytes);
#endif
}

}  // namespace
}  // namespace sunrise
