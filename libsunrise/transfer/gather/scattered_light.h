// The light that each cell scatters towards one camera, summed over passes of rays.
#pragma once

#include <functional>

#include "libsunrise/transfer/gather/deposit_rays.h"

namespace sunrise {

// Each pass is a fair sample of all the emitters, and the passes are dealt out to the replicas.
struct ScatteredLight {
  ScatteredLight(const GatherScene& scene, size_t leaves, size_t rays_in_each, bool with_replicas,
                 bool with_stokes = false);

  size_t rays_in_pass, passes = 0;
  Matrix<double> sums;     // leaf, node that scatters
  Matrix<float> replicas;  // leaf; plane and replica. May be empty.
  // The same two, with Q and then U in each row. Their noise is far above a float's rounding.
  Matrix<float> stokes_sums, stokes_replicas;

  double rays() const { return static_cast<double>(passes) * static_cast<double>(rays_in_pass); }
};

// Brings the light to `passes`. Each cell takes its terms in a fixed order, whatever the threads. A
// pilot also adds to `yields`. `go_on` is called between passes, and may throw.
void trace_scattered(const GatherScene& scene, const ViewGrid& grid, const RayGuide& guide,
                     uint64_t key, size_t passes, ScatteredLight& light, Yields* yields,
                     const std::function<void()>& go_on);

}  // namespace sunrise
