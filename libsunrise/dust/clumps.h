// Dust below the grid's resolution.
#pragma once

#include "libsunrise/dust/mega_grain.h"
#include "libsunrise/dust/optics.h"

namespace sunrise {

// Spherical clumps, all of one optical depth, so that their number follows the dust's density.
struct Clumps {
  double share;   // of the dust's mass
  double column;  // Msun/kpc2 of dust, from a clump's centre to its surface
};

// Each clump acts as one huge grain (Varosi & Dwek 1999): see mega_grain.h. Returns the optics of
// clumps and smooth dust together, with Henyey-Greenstein scattering. No source may lie inside a
// clump.
Optics with_clumps(Optics smooth, const Clumps& clumps, const MegaGrainModel& mega_grain);

}  // namespace sunrise
