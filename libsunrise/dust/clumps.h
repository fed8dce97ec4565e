// Dust below the grid's resolution.
// Each clump acts as one huge grain: a mega-grain, as in Varosi & Dwek (1999).
//   kappa' = kappa (1 - f + f P)
//   a'     = ((1 - f) a + f P a_c) / (1 - f + f P)
//   g'     = ((1 - f) a g + f P a_c g_c) / ((1 - f) a + f P a_c)
// kappa, a and g are the grains' opacity, albedo and asymmetry, and f is `share`. P, a_c and g_c
// are those of mega_grain.h, at the depth kappa `column`. It holds for clumps that are much smaller
// than a cell and fill little of it. No source may lie inside a clump.
#pragma once

#include "libsunrise/dust/mega_grain.h"
#include "libsunrise/dust/optics.h"

namespace sunrise {

// Spherical clumps, all of one optical depth, so that their number follows the dust's density.
struct Clumps {
  double share;   // of the dust's mass
  double column;  // Msun/kpc2 of dust, from a clump's centre to its surface
};

// The optics of clumps and smooth dust together. They scatter after Henyey and Greenstein, even if
// the grains have a tabulated phase function.
Optics with_clumps(Optics smooth, const Clumps& clumps, const MegaGrainModel& mega_grain);

}  // namespace sunrise
