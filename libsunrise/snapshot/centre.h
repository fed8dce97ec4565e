// Ways to find the middle of a set of particles, in a box that may wrap around.
#pragma once

#include "libsunrise/snapshot/region.h"

namespace sunrise {

struct MassPoint {
  Vec3 position;
  double mass;
};

// Each takes a sample that is not empty. `about` gives the periods, and a place to start from.

// A particle in the heaviest cluster of cells of a coarse grid. Needs no place to start from.
Vec3 crowded_place(const std::vector<MassPoint>& sample, Vec3 period, double least_cell = 1e-30);
Vec3 centre_of_mass(const std::vector<MassPoint>& sample, const Region& about);
// Shrinking spheres (Power et al. 2003), each about the centre of mass of the last.
Vec3 densest_place(const std::vector<MassPoint>& sample, Region about);

// The densest place of a galaxy that clearly outweighs the one at `found`, if there is any. A
// compact satellite may be the denser of the two.
std::optional<Vec3> heavier_galaxy(const std::vector<MassPoint>& sample, Region found);

struct Body {
  Vec3 centre;
  double half_mass_radius;
};
// The centre of mass of what lies within a few half-mass radii, without escapers and companions.
Body main_body(const std::vector<MassPoint>& sample, Region about);

}  // namespace sunrise
