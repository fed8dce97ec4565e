// Steers rays through thick dust, towards cameras that plain Monte Carlo would leave dark.
#pragma once

#include <vector>

#include "libsunrise/transfer/scene/scene.h"
#include "libsunrise/transfer/trace/path.h"

namespace sunrise {

// The shortest way out from a point, among the directions that matter.
struct WayOut {
  Vec3 direction;
  KindValues column{};
};

// Deep in a scattering medium, light fades as exp(-nu tau), with nu the medium's asymptotic decay
// rate. That is the importance of a place. Flights towards the way out are stretched to match it
// (the exponential transform), and rays are split or rouletted to keep weight times importance near
// their first weight (weight windows). Neither changes an expected value.
//   stretch = 1 - min(nu, 0.9) max(0, cos theta),   gain = exp(nu kappa (S_deepest - S_now))
// theta is the angle to the way out, kappa the opacity, and S the column along the way out. nu is 0
// for a strategy that needs no help, and the exponent is kept within 0 and 80. Jonsson (2006,
// section 2.4) explains biasing in general.
class Biasing {
 public:
  enum class Method { kNone, kStretch, kSplit, kWeightWindow };  // the last is both

  Biasing() = default;
  // `dark` is 1 for the strategies that need help towards `directions`, and otherwise 0.
  Biasing(const Scene& scene, Method method, const std::vector<Vec3>& directions,
          const PerStrategy& dark);

  bool is_on() const { return method_ != Method::kNone; }
  bool splits() const { return method_ == Method::kSplit || method_ == Method::kWeightWindow; }

  std::vector<WayOut> ways_out(const Scene& scene, const std::vector<Vec3>& points) const;

  // Multiplies the opacity with which the length of a flight is drawn.
  PerStrategy stretch(const WayOut& way, Vec3 direction) const;

  // How much more a ray matters now than where it was deepest; at least 1.
  PerStrategy gain(const KindValues& deepest, const WayOut& now) const;

 private:
  Method method_ = Method::kNone;
  struct Exit {
    Vec3 direction;
    bool needs_turn;  // it leads to no camera, unless the light scatters on its way
  };
  std::vector<Exit> exits_;
  std::vector<PerStrategy> decay_;  // nu times opacity, for each kind
  PerStrategy stretch_{};
};

// nu of a medium of albedo a and asymmetry g, by similarity with an isotropic one:
//   a' atanh(nu') = nu',   a' = a (1 - g) / (1 - a g),   nu = min(1, (1 - a g) nu')
double asymptotic_decay(double albedo, double asymmetry);

}  // namespace sunrise
