#include "libsunrise/transfer/importance/emitter_choice.h"

#include <tbb/parallel_for.h>

#include <numeric>
#include "libsunrise/core/sums.h"

namespace sunrise {

EmitterChoice::EmitterChoice(const Scene& scene, size_t groups)
    : cumulative_(scene.emitters.size()),
      group_(groups > 1 ? scene.emitters.size() : 0),
      boost_(groups, PerStrategy::all(1)) {
  accumulate(scene);
  if (is_dark()) return;
  tbb::parallel_for(size_t{0}, group_.size(), [&](size_t i) {
    const double middle = cumulative_[i] / cumulative_.back() - probability(i) / 2;
    group_[i] = static_cast<uint32_t>(
        std::min(groups - 1, static_cast<size_t>(middle * static_cast<double>(groups))));
  });
}

// The variance summed over the strategies is least when an emitter's chance follows the root mean
// square of its worth.
void EmitterChoice::accumulate(const Scene& scene) {
  tbb::parallel_for(size_t{0}, cumulative_.size(), [&](size_t i) {
    double squares = 0;
    for (const double value : worth(i, scene.share_of(i))) squares += value * value;
    cumulative_[i] = std::sqrt(squares);
  });
  std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
}

void EmitterChoice::favour(const Scene& scene, const std::vector<PerStrategy>& visibility) {
  // A pilot can miss what is seen, and absorption counts the unseen too. So this share of the rays
  // still follows the light alone.
  constexpr double kUnguided = 0.15;
  std::array<double, kStrategies> seen{};
  constexpr size_t kAtOnce = 8192;
  std::vector<PerStrategy> visible;
  for (size_t first = 0; first < cumulative_.size(); first += kAtOnce) {
    visible.resize(std::min(kAtOnce, cumulative_.size() - first));
    tbb::parallel_for(size_t{0}, visible.size(), [&](size_t i) {
      visible[i] = scene.share_of(first + i) * visibility[group_of(first + i)];
    });
    for (const PerStrategy& one : visible) {
      for (size_t k = 0; k < kStrategies; ++k) seen[k] += one[k];
    }
  }
  for (size_t group = 0; group < groups(); ++group) {
    for (size_t k = 0; k < kStrategies; ++k) {
      const double relative = seen[k] > 0 ? std::min(visibility[group][k] / seen[k], 1e6) : 1;
      boost_[group][k] = static_cast<float>(kUnguided + (1 - kUnguided) * relative);
    }
  }
  accumulate(scene);
}

size_t EmitterChoice::pick(double u, size_t earliest) const {
  return pick_term(cumulative_, u, earliest);
}

double EmitterChoice::probability(size_t emitter) const {
  const double chance =
      (cumulative_[emitter] - (emitter > 0 ? cumulative_[emitter - 1] : 0)) / cumulative_.back();
  return factors_.empty() ? chance : chance / factors_[emitter];
}

EmitterChoice EmitterChoice::brightened(std::vector<float> factors) const {
  EmitterChoice choice;
  choice.cumulative_.resize(cumulative_.size());
  choice.group_ = group_, choice.boost_ = boost_;
  double sum = 0;
  for (size_t i = 0; i < factors.size(); ++i)
    choice.cumulative_[i] = sum += factors[i] * (cumulative_[i] - (i > 0 ? cumulative_[i - 1] : 0));
  choice.factors_ = std::move(factors);
  return choice;
}

}  // namespace sunrise
