#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {

TEST_CASE("twenty million additions to one pixel do not drift") {
  constexpr int kAdditions = 20'000'000;
  constexpr size_t kChannels = 17;  // whole vectors, and one value after them
  ChannelRows term(1, kChannels);
  for (size_t c = 0; c < kChannels; ++c) term[0][c] = 0.1F * static_cast<float>(c + 1);
  std::array<float, kChannels> sums{};
  float plain = 0;
  Random random(5);
  for (int i = 0; i < kAdditions; ++i) {
    deposit(term[0], sums.data(), kChannels, static_cast<float>(random.uniform() - 0.5));
    plain += term[0][0];
  }
  // Each addition errs by half a spacing of 2^-23 of the sum at most, in the root mean square.
  const double limit = 4 * std::sqrt(kAdditions) * 0x1p-24;
  const auto drift = [&](float sum, size_t c) {
    return std::abs(sum / (1.0 * kAdditions * term[0][c]) - 1);
  };
  for (size_t c = 0; c < kChannels; ++c) CHECK(drift(sums[c], c) < limit);
  CHECK(drift(plain, 0) > 10 * limit);
}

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
