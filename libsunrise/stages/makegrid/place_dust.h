// How much dust each particle holds.
#pragma once

#include "libsunrise/grid/projection.h"
#include "libsunrise/stages/makegrid/dust_choice.h"

namespace sunrise {

// An array that is 0 throughout is unknown, as in initial conditions.
GasContents contents_of(const Gas& gas);

// The parcels' mass is dust, and they carry the metals. They refer to `gas`. The choice is not
// kMetals. Reports how much dust resulted, and how much gas was cut.
Parcels place_dust(const Gas& gas, const DustChoice& choice, Report& report);

}  // namespace sunrise
