// The metals or the dust of particles, projected onto cells with their kernels.
//   M_cell = sum over particles of  m Z  integral over the cell of W(|x - x_p| / R) / R^3 dV
// m is the mass in Msun, Z the metallicity, R the radius in kpc, and W the spline of sph_kernel.h.
// The integral comes from a cumulative table with 32 steps to the radius. Within a cell whose
// longest edge is below R / 12, a particle's share is spread evenly over any finer cells. Mass
// outside the box is left out. Jonsson (2006, section 4.3).
#pragma once

#include "libsunrise/core/progress.h"
#include "libsunrise/grid/tree_builder.h"
#include "libsunrise/model/particles.h"

namespace sunrise {

// What one particle adds to the cells, in Msun. They are split and unified by `mass` alone.
struct Parcel {
  Vec3 centre;
  double radius = 0, mass = 0, carried = 0;
  std::array<float, 3> velocity{};  // km/s
  float widest = INFINITY;          // kpc; a Voronoi cell's leaves are no wider than this
};

struct Parcels {
  size_t count = 0;
  std::function<Parcel(size_t)> at;  // called from many threads
  bool move = false;                 // the cells then get Grid::motion, weighted by `mass`
  bool are_sites = false;            // of Voronoi cells, and not the centres of kernels
};

Parcels metals_of(const Gas& gas);  // they refer to it
// Of a row of velocities, or 0 if there are none.
std::array<float, 3> velocity_at(const Matrix<float>& velocity, size_t row);

// The share of a cubic spline's mass that lies in a box. It is a sum of signed values of one
// cumulative table at the corners, so the shares of boxes that fill a space add up exactly.
double kernel_share(Vec3 centre, double radius, const Box& box);

// Splits a cell while its longest edge exceeds `cell_size` times the radius of a particle whose
// inner half reaches into it, or while the recipe finds it thick.
BuiltGrid project_gas(const Gas& gas, const TreeRecipe& recipe, double cell_size,
                      const Progress& progress = no_progress);
BuiltGrid project_metals(const Parcels& parcels, const TreeRecipe& recipe, double cell_size,
                         const Progress& progress = no_progress);
// The same, for parcels whose mass is dust and that carry metals. One without dust splits no cell,
// and its metals are spread evenly from R / 3 on, which keeps hot halos cheap.
BuiltGrid project_dust(const Parcels& parcels, TreeRecipe recipe, double cell_size,
                       const Progress& progress = no_progress);

}  // namespace sunrise
