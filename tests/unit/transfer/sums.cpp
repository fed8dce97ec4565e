#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <array>
#include <cmath>

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {
namespace {

void check_tracks(size_t channels, size_t kinds) {
  Random random(channels);
  const std::vector<double> zeros(channels);
  std::vector<Optics> optics(kinds, {zeros, zeros, zeros, zeros});
  for (Optics& kind : optics) {
    for (double& opacity : kind.opacity) opacity = std::pow(10, -3 * random.uniform());
    kind.opacity[0] = 1;
  }
  const ChannelTables colours(Matrix<double>(1, channels, 1.0), optics, 1);
  ChannelRows spectrum(1, channels);
  std::fill_n(spectrum[0], channels, 2.0F);
  for (const float depth : {0.0F, 1e-6F, 0.3F, 1.49F, 1.6F, 4.0F, 9.0F, 30.0F, 1e3F, 1e12F}) {
    ChannelRows sum(1, channels);
    const float before = 0.7F, within = depth / static_cast<float>(kinds);
    const std::array others{before, within, before, within};
    const std::array pieces{TrackPiece{spectrum[0], sum[0], 3, before, within, 0}};
    const size_t thin = depth < TrackPiece::kThin ? 1 : 0;
    add_tracks(colours, std::span(pieces).first(thin), std::span(pieces).subspan(thin),
               others.data());
    for (size_t c = 0; c < channels; ++c) {
      double opacity = 0;
      for (const Optics& kind : optics) opacity += kind.opacity[c];
      const double x = opacity * within, mean = x > 0 ? -std::expm1(-x) / x : 1;
      CHECK(sum[0][c] ==
            doctest::Approx(6 * std::exp(-opacity * before) * mean).epsilon(1e-4).scale(0));
    }
  }
}

}  // namespace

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

TEST_CASE("the light along thin and thick pieces of track is their integral, on every target") {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const size_t channels : {5, 32, 35}) {
      for (const size_t kinds : {1, 3}) check_tracks(channels, kinds);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace sunrise
