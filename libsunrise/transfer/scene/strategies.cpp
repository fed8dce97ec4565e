#include "libsunrise/transfer/scene/strategies.h"

#include <algorithm>

#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/scene/sampling.h"

namespace sunrise {

StrategyBands bands_by_opacity(const ChannelTables& colours, const std::vector<Optics>& optics) {
  std::vector<size_t> shining;
  for (size_t c = 0; c < colours.channels; ++c) {
    if (colours.total[c] > 0) shining.push_back(c);
  }
  if (shining.empty()) shining.push_back(0);
  std::ranges::stable_sort(shining, {}, [&](size_t c) {
    double opacity = 0;
    for (const Optics& kind : optics) opacity += kind.opacity[c];
    return opacity;
  });
  StrategyBands bands;
  for (size_t k = 0; k < kStrategies; ++k) {
    const size_t begin = k * shining.size() / kStrategies;
    const size_t end = std::max(begin + 1, (k + 1) * shining.size() / kStrategies);
    bands[k].assign(shining.data() + begin, shining.data() + end);
  }
  return bands;
}

namespace {

// The band's mean, with a little of the isotropic, so that no channel's angle goes undrawn.
void tabulate_phase(const DustTables& colours, const StrategyBands& bands, DustStrategies& dust) {
  constexpr float kIsotropicShare = 0.02F;
  dust.versines = colours.versines;
  for (size_t i = 0; i < dust.versines.size(); ++i) {
    PerStrategy phase = PerStrategy::all(kIsotropicShare);
    for (size_t k = 0; k < kStrategies; ++k) {
      const float share = (1 - kIsotropicShare) / static_cast<float>(bands[k].size());
      for (const size_t c : bands[k]) phase[k] += share * colours.phase[i][c];
    }
    dust.cumulative.push_back(i == 0 ? PerStrategy{}
                                     : dust.cumulative.back() +
                                           (phase + dust.phase.back()) *
                                               ((dust.versines[i] - dust.versines[i - 1]) / 4));
    dust.phase.push_back(phase);
  }
}

DustStrategies dust_strategies(const Optics& optics, const StrategyBands& bands,
                               double column_unit) {
  DustStrategies dust{};
  for (size_t k = 0; k < kStrategies; ++k) {
    std::vector<size_t> dusty = bands[k];
    double least = INFINITY, albedo = 0;
    for (const size_t c : dusty) {
      least = std::min(least, optics.opacity[c]);
      albedo = std::max(albedo, optics.albedo[c]);
    }
    std::erase_if(dusty, [&](size_t c) { return optics.opacity[c] == 0; });
    // No channel may be clearer than every strategy, or its weight would grow without bound.
    const bool holds_clearest = k == 0 || least == 0 || dust.least_opacity[k - 1] == 0;
    const size_t steers =
        dusty.empty() ? bands[k][0] : dusty[holds_clearest ? 0 : dusty.size() / 2];
    dust.opacity[k] =
        static_cast<float>(std::clamp(optics.opacity[steers] * column_unit, 1e-15, 1e20));
    dust.least_opacity[k] = static_cast<float>(std::min(least * column_unit, 1e20));
    dust.albedo[k] = static_cast<float>(albedo);
    dust.asymmetry[k] = static_cast<float>(usable_asymmetry(optics.asymmetry[steers]));
  }
  return dust;
}

}  // namespace

PerStrategy DustStrategies::phase_at(float versine) const {
  if (versines.empty()) return henyey_greenstein(asymmetry, versine);
  const auto [node, along] = place_among(versines, versine);
  return phase[node] * (1 - along) + phase[node + 1] * along;
}

double DustStrategies::sample_versine(size_t strategy, double u) const {
  if (versines.empty()) return sample_henyey_greenstein(asymmetry[strategy], u);
  const double target = u * cumulative.back()[strategy];
  const size_t upper =
      std::partition_point(cumulative.begin() + 1, cumulative.end() - 1,
                           [&](const PerStrategy& sum) { return sum[strategy] < target; }) -
      cumulative.begin();
  const double below = cumulative[upper - 1][strategy], step = cumulative[upper][strategy] - below;
  const double along = sample_linear(phase[upper - 1][strategy], phase[upper][strategy],
                                     step > 0 ? (target - below) / step : 0);
  return versines[upper - 1] + along * (versines[upper] - versines[upper - 1]);
}

Strategies::Strategies(const ChannelTables& colours, const std::vector<Optics>& optics,
                       double column_unit)
    : share(colours.shining.size()) {
  const StrategyBands bands = bands_by_opacity(colours, optics);
  for (size_t row = 0; row < share.size(); ++row) {
    for (size_t k = 0; k < kStrategies; ++k) {
      for (const size_t c : bands[k]) share[row][k] += colours.share[row][c];
      share[row][k] /= static_cast<float>(bands[k].size());
    }
  }
  for (size_t kind = 0; kind < optics.size(); ++kind) {
    dust.push_back(dust_strategies(optics[kind], bands, column_unit));
    tabulate_phase(colours.dust[kind], bands, dust.back());
  }
}

}  // namespace sunrise
