// The cubes about the origin that suit the mass of a set of parcels.
#pragma once

#include "libsunrise/grid/projection.h"

namespace sunrise {

// The edge that holds 99.9%, rounded up to two digits, and within the range of the setting `size`.
double fitting_size(const Parcels& parcels);

// The rays that decide what is negligible cross the galaxy. Spread over a box that escapers have
// blown up, they would let all its dust be merged into a few cells.
Box box_of_rays(const Parcels& parcels, const Box& bounds);

}  // namespace sunrise
