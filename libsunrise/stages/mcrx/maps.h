// A camera's maps of the simulation's own quantities.
#pragma once

#include "libsunrise/model/particles.h"
#include "libsunrise/model/results.h"

namespace sunrise {

// Leaves out those for which the particles lack an array.
std::vector<CameraMap> particle_maps(const Camera& camera, const Spectra& spectra,
                                     const Stars& stars, const Gas& gas);

}  // namespace sunrise
