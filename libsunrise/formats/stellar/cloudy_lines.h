// Lines as Cloudy labels them, such as "H 1 6562.80A".
#pragma once

#include "libsunrise/model/particles.h"

namespace sunrise {

// Gives H-alpha, H-beta and Ly-alpha those names, and puts every wavelength in vacuum. Cloudy's are
// in air above 0.2 micron, unless the Balmer lines show that it was asked for vacuum.
void adopt_cloudy_lines(Lines& lines);

}  // namespace sunrise
