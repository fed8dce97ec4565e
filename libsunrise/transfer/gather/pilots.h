// Pilot rays fit the grid and the guide to one camera. A cell is split if the camera gets much of
// a plane's light by scattering in it, and if it is either larger than a pixel or thick. Cells at
// point-like stars come first. The share that counts as much falls with the rays, and so the bias
// falls with the noise.
#pragma once

#include "libsunrise/transfer/gather/scattered_light.h"

namespace sunrise {

struct PilotLimits {
  double rays;        // of the passes to come; each round takes a small part of them
  double all_rays;    // for which the grid is split
  double most_added;  // leaves
};

// `go_on` may throw.
RayGuide run_pilots(const GatherScene& scene, ViewGrid& grid, uint64_t key,
                    const PilotLimits& limits, const std::function<void()>& go_on);

// More added leaves than this would only add noise.
double most_added_leaves(double all_rays);

}  // namespace sunrise
