// A uniform sphere of dust in a parallel beam, as one huge grain.
#pragma once

namespace sunrise {

struct MegaGrain {
  double cross_section;  // over that of its grains spread thin
  double albedo;         // the share of the intercepted light that comes out again
  double asymmetry;      // the mean cosine of the angle by which that was turned
};

// `depth` is the optical depth from the centre to the surface. The grains scatter after Henyey and
// Greenstein. Albedo and asymmetry come from data/clumps/spheres.csv.
MegaGrain mega_grain(double depth, double grain_albedo, double grain_asymmetry);

}  // namespace sunrise
