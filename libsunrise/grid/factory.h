// Grids from densities that are given as functions or as regular cubes.
#pragma once

#include "libsunrise/grid/tree_builder.h"

namespace sunrise {

struct DensityFunctions {
  std::function<double(Vec3)> metals;      // Msun/kpc3
  std::function<double(Vec3)> emissivity;  // weight of template 0 per kpc3; may be empty
  // A cell is judged by 4^3 points within it, so structure that is finer than those of a cell at
  // this depth can be missed.
  int min_depth = 3;
};

// Splits a cell until the recipe's unification would allow it, for both functions.
BuiltGrid grid_from_functions(const DensityFunctions& functions, TreeRecipe recipe);

struct DensityCube {
  Box bounds;
  std::array<size_t, 3> size{};    // along x, y and z
  Matrix<double> metals;           // cell, x fastest, and kind of dust; Msun/kpc3
  std::vector<double> emissivity;  // by cell; may be empty
};

// Every cell of the cube becomes a leaf, before unification.
BuiltGrid grid_from_cube(const DensityCube& cube, const Unification& unification);

}  // namespace sunrise
