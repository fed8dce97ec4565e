// Rays are steered by a few wavelengths, and weighted by the mixture of them all: multiple
// importance sampling with the balance heuristic (Veach & Guibas 1995).
//   weight(lambda) = f(lambda) / sum over k of  c_k p_k
// f is the light that a path carries, p_k the path's density if strategy k had drawn it, and c_k
// that strategy's chance, given the emitter. The weight at a strategy's own wavelength is thus
// bounded. With the one reference wavelength of Jonsson (2006, section 3.8) it is not. The estimate
// has no bias at any wavelength, but one that is far from every strategy is noisier.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "libsunrise/transfer/scene/channel_tables.h"

namespace sunrise {

inline constexpr size_t kStrategies = 16;

// A value for each strategy.
struct alignas(64) PerStrategy : std::array<float, kStrategies> {
  static PerStrategy all(float value) {
    PerStrategy lanes;
    lanes.fill(value);
    return lanes;
  }

  template <class Join>
  float reduce(Join join) const {
    std::array<float, 4> part;
    const PerStrategy& v = *this;
    for (size_t k = 0; k < 4; ++k) part[k] = join(join(v[k], v[k + 4]), join(v[k + 8], v[k + 12]));
    return join(join(part[0], part[1]), join(part[2], part[3]));
  }
  float sum() const { return reduce(std::plus{}); }
  float max() const {
    return reduce([](float a, float b) { return a > b ? a : b; });
  }

  // The strategy on which u falls, when each takes a share in proportion to its value.
  size_t pick(double u) const {
    auto rest = static_cast<float>(u) * sum();
    size_t chosen = 0;
    for (size_t k = 0; k < kStrategies; ++k) {
      if (rest >= 0 && (*this)[k] > 0) chosen = k;
      rest -= (*this)[k];
    }
    return chosen;
  }
};

inline PerStrategy operator*(PerStrategy a, const PerStrategy& b) {
  for (size_t k = 0; k < kStrategies; ++k) a[k] *= b[k];
  return a;
}
inline PerStrategy operator/(PerStrategy a, const PerStrategy& b) {
  for (size_t k = 0; k < kStrategies; ++k) a[k] /= b[k];
  return a;
}
inline PerStrategy operator+(PerStrategy a, const PerStrategy& b) {
  for (size_t k = 0; k < kStrategies; ++k) a[k] += b[k];
  return a;
}
inline PerStrategy operator*(const PerStrategy& a, float b) { return a * PerStrategy::all(b); }

// One kind of dust at the strategies. Each strategy stands for a band of channels. It scatters if
// any of them does, and is as clear as the clearest, so that roulette never loses a channel.
struct DustStrategies {
  PerStrategy opacity;        // per column unit; never 0
  PerStrategy least_opacity;  // of the band
  PerStrategy albedo;         // the band's highest
  PerStrategy asymmetry;
  // A tabulated phase function at the versines of DustTables, and its integral up to each. It is
  // linear in the versine between them: 98% the band's mean, and 2% isotropic.
  std::vector<float> versines;
  std::vector<PerStrategy> phase, cumulative;

  PerStrategy phase_at(float versine) const;
  double sample_versine(size_t strategy, double u) const;
};

// The bands part the channels that shine by their opacity, in equal numbers.
using StrategyBands = std::array<std::vector<size_t>, kStrategies>;
StrategyBands bands_by_opacity(const ChannelTables& colours, const std::vector<Optics>& optics);

struct Strategies {
  Strategies(const ChannelTables& colours, const std::vector<Optics>& optics, double column_unit);

  std::vector<PerStrategy> share;  // for each template, its mean share over the band
  std::vector<DustStrategies> dust;
};

}  // namespace sunrise
