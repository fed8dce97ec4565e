// The shape of the adaptive grid and what its cells hold.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/core/vec3.h"

namespace sunrise {

// A box cut into root cells, each of which is split in eight as often as needed. Cells need not be
// cubes. Nodes are listed depth first; roots and children run x fastest.
struct Octree {
  Box bounds;  // kpc
  std::array<int, 3> roots{1, 1, 1};
  std::vector<uint8_t> refined;  // 1 for a split node
};

// A cell, as its place in the regular grid of its level: level 0 holds the roots.
struct Cell {
  int level = 0;
  std::array<int64_t, 3> place{};
};

Box cell_box(const Octree& tree, const Cell& cell);

// Visits the leaves in order. Throws Error if `refined` is not a whole tree.
void for_each_leaf(const Octree& tree, const std::function<void(size_t leaf, const Cell&)>& visit);

// Lines through the whole box, and the column along each, in Msun/kpc2 of what the cells follow.
struct SampleColumns {
  std::vector<Vec3> point;
  std::vector<int32_t> along;  // the axis
  std::vector<double> particles, cells;
};

struct Grid {
  Octree tree;
  Matrix<double> metal_mass;  // leaf, kind of dust; Msun. May be empty beside `dust_mass`.
  // Diffuse emission, from the templates of the particles file. Empty for dark cells.
  Matrix<int32_t> templates;   // leaf, term
  Matrix<double> weight;       // leaf, term
  Matrix<double> dust_mass{};  // leaf, kind of dust; Msun. Empty unless a recipe placed the dust.

  double dust_to_metals = 0;  // of the gas that the recipe kept; 0 unless that is one number
  // Leaf, 4; km/s: the dust's velocity, and its dispersion along one axis. Empty if unknown.
  Matrix<float> motion{};
  SampleColumns columns{};  // for the user; no stage reads them

  size_t leaves() const { return metal_mass.rows > 0 ? metal_mass.rows : dust_mass.rows; }
  // What the cells follow.
  const Matrix<double>& followed_mass() const { return dust_mass.empty() ? metal_mass : dust_mass; }
};

}  // namespace sunrise
