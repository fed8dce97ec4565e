// What short pilot runs learn of a scene before the rays that count are traced. A plan changes the
// noise, never an expected value.
#pragma once

#include <optional>
#include <vector>

#include "libsunrise/transfer/trace/peel_off.h"

namespace sunrise {

inline constexpr size_t kBatchRays = 256;

struct Sampling {
  uint64_t seed = 1;
  double rays = 1e6;
  int forced_scatterings = 1;
  double roulette = 0.2;
  std::optional<Biasing::Method> biasing;  // by default, weight windows where the pilot finds need
};

struct SamplingPlan {
  EmitterChoice choice;
  WalkRules rules;
  std::vector<CameraImportance> views;
  uint64_t key = 0;
  // Passes are independent and of equal size, so their scatter gives the errors.
  size_t passes = 0, rays_in_pass = 0;

  size_t batches() const { return (rays_in_pass + kBatchRays - 1) / kBatchRays; }
  RayRange batch(size_t pass, size_t index) const {
    const size_t first = index * kBatchRays;
    return {subkey(key, pass), first, std::min(kBatchRays, rays_in_pass - first), rays_in_pass};
  }
};

// Give it all the cameras, even if only some will be tallied: their bits then stay the same.
SamplingPlan make_plan(const Scene& scene, const std::vector<Camera>& cameras,
                       const Sampling& sampling);
// `go_on` is called after each batch of pilot rays, and may throw.
SamplingPlan make_plan(const Scene& scene, const std::vector<Camera>& cameras,
                       const Sampling& sampling, const std::function<void()>& go_on);

}  // namespace sunrise
