// Pilot rays fit the grid and the guide to one camera. A cell is split if the camera gets much of
// a plane's light by scattering in it, and if it is either larger than a pixel or thick. The share
// that counts as much falls with the rays, and so the bias falls with the noise.
#pragma once

#include "libsunrise/transfer/gather/scattered_light.h"

namespace sunrise {

// Each round takes a small part of `rays`. The grid is split for `all_rays`, which may be more.
// `go_on` may throw.
RayGuide run_pilots(const GatherScene& scene, ViewGrid& grid, uint64_t key, double rays,
                    double all_rays, const std::function<void()>& go_on);

// The most leaves that the pilots add to a grid.
double most_added_leaves(double all_rays);

}  // namespace sunrise
