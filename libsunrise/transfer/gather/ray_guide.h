// Where a camera's rays start, and what their light is worth to its images. A guide changes the
// noise, never an expected value.
//   P(e) ~ sqrt(sum over nodes of (light_e value yield)^2)
// `value` is one over the share of a plane's light that the camera sees after scattering, so
// that all planes count alike. `yield` is the root mean square light that a ray from e's
// neighbourhood scatters into the image, for each unit that it sets out with. Pilot rays measure
// it.
#pragma once

#include "libsunrise/core/sums.h"
#include "libsunrise/transfer/gather/gather_scene.h"

namespace sunrise {

// What pilot rays have found, by group of emitters and node: sums of squares.
struct Yields {
  Matrix<double> launched, seen;
};

class RayGuide {
 public:
  // Neighbours that together are worth an equal part form one of `groups` groups.
  RayGuide(const GatherScene& scene, size_t groups);

  // `scattered` is by plane, the share of its light that reaches the camera after scattering.
  void learn(const Yields& yields, std::span<const double> scattered);

  bool is_dark() const { return !(typical() > 0); }
  // The worth of any ray as it sets out.
  double typical() const { return cumulative_.empty() ? 0 : cumulative_.back(); }
  const float* value() const { return value_.data(); }  // by node that scatters, and padded
  double asymmetry() const { return asymmetry_; }       // the mean of the light that counts
  size_t groups() const { return yield_.rows; }
  uint32_t group_of(size_t emitter) const { return group_[emitter]; }

  // The emitter on which u falls. It is at or after `earliest`.
  size_t pick(double u, size_t earliest) const { return pick_term(cumulative_, u, earliest); }
  double probability(size_t emitter) const {
    return (cumulative_[emitter] - (emitter > 0 ? cumulative_[emitter - 1] : 0)) / typical();
  }

 private:
  void set_values(std::span<const double> scattered);
  void accumulate();

  const GatherScene& scene_;
  std::vector<float> value_;
  Matrix<float> yield_;  // group, node
  std::vector<double> cumulative_;
  std::vector<uint32_t> group_;
  double asymmetry_ = 0;
};

}  // namespace sunrise
