// Errors from independent replicas of a sum. Each replica gives a sample of the noise, scaled so
// that the squares of all add up to the variance. Unlike a variance, a sample may be summed over
// cells and pixels, or blurred, whatever their correlation.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

namespace sunrise {

// Their scatter gives an error that is itself good to 18%.
inline constexpr size_t kReplicas = 16;

using NoiseSamples = std::array<double, kReplicas>;

template <class Samples>
double standard_error(const Samples& samples) {
  double variance = 0;
  for (const double sample : samples) variance += sample * sample;
  return std::sqrt(variance);
}

// For a mean over passes that were dealt out to the replicas in turn.
class PassReplicas {
 public:
  explicit PassReplicas(size_t passes) {
    const auto all = static_cast<double>(passes);
    for (size_t r = 0; r < std::min(passes, kReplicas) && passes > 1; ++r) {
      const size_t own = (passes - r + kReplicas - 1) / kReplicas;
      share_[r] = static_cast<double>(own) / all;
      scale_[r] = 1 / (all * std::sqrt(share_[r] * (std::min<double>(all, kReplicas) - 1)));
    }
  }

  // `sum_of(r)` is the sum over the passes of replica r.
  template <class SumOf>
  NoiseSamples samples(SumOf sum_of) const {
    NoiseSamples values{};
    double total = 0;
    for (size_t r = 0; r < kReplicas; ++r) total += values[r] = sum_of(r);
    for (size_t r = 0; r < kReplicas; ++r) values[r] = (values[r] - share_[r] * total) * scale_[r];
    return values;
  }

 private:
  NoiseSamples share_{}, scale_{};
};

}  // namespace sunrise
