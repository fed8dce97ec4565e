// Dust below the grid's resolution.
#pragma once

#include <span>

#include "libsunrise/dust/optics.h"

namespace sunrise {

// Spherical clumps, all of one optical depth, so that their number follows the dust's density.
struct Clumps {
  double share;   // of the dust's mass
  double column;  // Msun/kpc2 of dust, from a clump's centre to its surface
};

// Each clump acts as one huge grain (Varosi & Dwek 1999): see clump.h. Returns the optics of clumps
// and smooth dust together, with Henyey-Greenstein scattering. No source may lie inside a clump.
Optics with_clumps(Optics smooth, const Clumps& clumps);

// The share of a young star's light that leaves its birth cloud. The optical depth is given at
// 0.55 micron and goes as wavelength^-0.7 (Charlot & Fall 2000), and beyond 3 micron as
// wavelength^-2, like that of small grains.
double birth_cloud_transmission(double optical_depth, double wavelength);

}  // namespace sunrise
