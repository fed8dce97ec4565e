// A uniform sphere of dust in a parallel beam, as one huge grain.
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
