// Gas on a moving mesh. A point belongs to the nearest of the sites that have it within their
// parcels' radii; the limit keeps the outer cells of a cutout from filling the box. Coincident
// sites share a cell. The tree is walked twice, with the same 32 points in each leaf. The first
// walk measures each cell's volume, and the second shares out its mass by volume, so every cell's
// mass is kept exactly. A cell that no point finds goes to the leaf of its site. Candidates for the
// nearest site are thinned on the way down, as in Kanungo et al. (2002).
#pragma once

#include "libsunrise/grid/projection.h"

namespace sunrise {

inline bool holds_site(const Box& box, Vec3 site) {
  return box.lower.x <= site.x && site.x < box.upper.x && box.lower.y <= site.y &&
         site.y < box.upper.y && box.lower.z <= site.z && site.z < box.upper.z;
}

struct VoronoiCells {
  std::unique_ptr<CellSource> source;  // it refers to the sites
  double loose_mass = 0;               // in cells that fill over half of their spheres
};

// The sites lie within the recipe's bounds, along a space-filling curve. Those without mass bound
// the others' cells. A leaf is split while it exceeds `cell_size` radii of a cell with mass in it.
// The recipe's cells must be cubes.
VoronoiCells voronoi_cells(const std::vector<Parcel>& sites, const TreeRecipe& recipe,
                           double cell_size, bool move);

}  // namespace sunrise
