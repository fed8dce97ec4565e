// How often each emitter is drawn, and with which strategies.
//   P(e) ~ sqrt(sum over k of worth_k^2),   P(k | e) ~ worth_k,   worth_k = share_k boost_k
// share_k is emitter e's share of all the light at strategy k. The boost is 1, or after a pilot
// 0.15 + 0.85 V / <V>, with V the visibility of its group and <V> the mean over the light. A ray's
// weight is divided by P(e). Jonsson (2006, section 3.3) has P(e) = L_e / L_total.
#pragma once

#include <vector>

#include "libsunrise/transfer/scene/scene.h"

namespace sunrise {

class EmitterChoice {
 public:
  // By each emitter's share of the light. Neighbours that together hold an equal part of it form
  // one of `groups` groups.
  EmitterChoice(const Scene& scene, size_t groups);

  // Favours the groups whose light is seen. `visibility` has any scale for each strategy.
  void favour(const Scene& scene, const std::vector<PerStrategy>& visibility);

  // The choice in a scene where each emitter is brighter by its factor.
  EmitterChoice brightened(std::vector<float> factors) const;

  bool is_dark() const { return cumulative_.empty() || !(cumulative_.back() > 0); }
  size_t groups() const { return boost_.size(); }
  size_t group_of(size_t emitter) const { return group_.empty() ? 0 : group_[emitter]; }

  // The emitter on which u falls. It is at or after `earliest`.
  size_t pick(double u, size_t earliest) const;
  double probability(size_t emitter) const;  // over its factor, if brightened
  // In proportion to the strategies' chances, given the emitter and its share of the light.
  PerStrategy worth(size_t emitter, const PerStrategy& share) const {
    return share * boost_[group_of(emitter)];
  }

 private:
  EmitterChoice() = default;
  void accumulate(const Scene& scene);

  std::vector<double> cumulative_;
  std::vector<uint32_t> group_;  // empty if there is only one
  std::vector<PerStrategy> boost_;
  std::vector<float> factors_;
};

}  // namespace sunrise
