// Cameras from mcrx's settings.
#pragma once

#include <optional>

#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/camera.h"
#include "libsunrise/model/octree.h"
#include "libsunrise/model/particles.h"

namespace sunrise {

// `fitting_field`, in kpc, serves cameras for which the settings give none.
std::vector<Camera> cameras_from(const McrxOptions& settings, double fitting_field,
                                 std::optional<Vec3> spin);

// The numbers of the cameras that this job makes.
std::vector<size_t> chosen_cameras(const McrxOptions& settings, size_t count);

// Wide enough for nearly all the stars but escapers from any side, or without stars for the grid.
double fitting_field(const Stars& stars, const Octree& tree);

}  // namespace sunrise
