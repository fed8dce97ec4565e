// A uniform sphere of dust in a parallel beam, as one huge grain.
// Its cross-section, over that of its grains spread thin, is exactly
//   P = 3 / (4 tau)  (1 - 1 / (2 tau^2) + (1 / tau + 1 / (2 tau^2)) exp(-2 tau))
// for the optical depth tau from the centre to the surface (Varosi & Dwek 1999). Its albedo a_c and
// asymmetry are not their fits, but cubics through a table of traced spheres (data/README.md), up
// to tau = 64. Deeper, for grains of albedo a and asymmetry g, diffusion gives
//   (1 - a_c) / a_c  ~  coth(x) - 1 / x,   x = tau sqrt(3 (1 - a) (1 - a g))
// Grains with g above the table's highest, g_max, send (g - g_max) / (1 - g_max) of what they
// scatter straight on. Beyond the table's other edges, a sphere differs from its grains as at the
// nearest.
#pragma once

#include <functional>

#include "libsunrise/core/matrix.h"

namespace sunrise {

struct MegaGrain {
  double cross_section;  // over that of its grains spread thin
  double albedo;         // the share of the intercepted light that comes out again
  double asymmetry;      // the mean cosine of the angle by which that was turned
};

// `depth` is the optical depth from the centre to the surface. The grains scatter after Henyey and
// Greenstein.
using MegaGrainModel =
    std::function<MegaGrain(double depth, double grain_albedo, double grain_asymmetry)>;

// From a table of spheres on a full grid. Its columns are the depth, the grains' asymmetry and
// albedo, and the sphere's albedo and asymmetry.
MegaGrainModel mega_grain_model(const Matrix<double>& table);

}  // namespace sunrise
