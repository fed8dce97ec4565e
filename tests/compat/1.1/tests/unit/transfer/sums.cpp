#include <doctest/doctest.h>

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/kernels.h"

namespace sunrise {

// A plain float would not move at all: each term is below half of its spacing.
TEST_CASE("a pixel that holds a billion terms goes on growing at the right rate") {
  ChannelRows term(1, 1);
  term[0][0] = 1;
  float sum = 1e9;
  constexpr int kMore = 4'000'000;
  Random random(3);
  for (int i = 0; i < kMore; ++i)
    deposit(term[0], &sum, 1, static_cast<float>(random.uniform() - 0.5));
  const double spacing = 64;
  CHECK(std::abs(sum - 1e9 - kMore) < 4 * std::sqrt(spacing * kMore));
}

}  // namespace sunrise
