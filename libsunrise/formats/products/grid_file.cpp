#include "libsunrise/formats/products/grid_file.h"

#include <algorithm>

#include "libsunrise/core/error.h"
#include "libsunrise/core/limits.h"
#include "libsunrise/io/hdf5/checked_arrays.h"

namespace sunrise {
namespace {

Octree read_tree(const Hdf5Reader& file) {
  Octree tree;
  tree.bounds = read_bounds(file, "tree/bounds");
  std::ranges::copy(read_column<int32_t>(file, "tree/roots", 3, {1, limits::kRootsPerAxis}),
                    tree.roots.begin());
  const size_t nodes = file.shape("tree/refined", {kAnySize})[0];
  if (nodes > limits::kCells / 7 * 8) {
    file.fail("tree/refined",
              fmt::format("has {} nodes; the limit is {} cells", nodes, limits::kCells));
  }
  tree.refined = read_column<uint8_t>(file, "tree/refined", nodes, {0, 1});
  return tree;
}

}  // namespace

Box read_bounds(const Hdf5Reader& file, std::string_view array) {
  const std::vector<Vec3> corners = read_positions(file, array, 2);
  const Box bounds{corners[0], corners[1]};
  for (int axis = 0; axis < 3; ++axis) {
    if (!(bounds.size()[axis] > 1e-30)) {
      file.fail(array, "the second corner must lie above the first along every axis");
    }
  }
  return bounds;
}

size_t count_grid_leaves(const std::filesystem::path& path) {
  const Hdf5Reader file(path);
  read_provenance(file, Format::kGrid);
  file.require_stored("cells/metal_mass");
  const Shape shape = file.shape("cells/metal_mass");
  return shape.empty() ? 1 : shape[0];
}

GridFile read_grid(const std::filesystem::path& path) {
  const Hdf5Reader file(path);
  GridFile result{{}, read_provenance(file, Format::kGrid)};
  Grid& grid = result.grid;
  grid.tree = read_tree(file);
  size_t leaves = 0;
  try {
    for_each_leaf(grid.tree, [&](size_t, const Cell&) { ++leaves; });
  } catch (const Error& error) {
    throw Error("{}: {}", file.origin(), error.what());
  }
  const Shape shape = file.shape("cells/metal_mass");
  if (shape.size() == 2 && (shape[1] < 1 || shape[1] > limits::kDustKinds)) {
    file.fail("cells/metal_mass", fmt::format("has {} kinds of dust, and may have 1 to {}",
                                              shape[1], limits::kDustKinds));
  }
  require_units(file, "cells/metal_mass", {"Msun", "solMass"});
  grid.metal_mass = read_matrix<double>(file, "cells/metal_mass", leaves, kAnySize, {0, 1e100});
  if (file.has("cells/template") || file.has("cells/weight")) {
    grid.templates = read_matrix<int32_t>(file, "cells/template", leaves, kAnySize);
    grid.weight =
        read_matrix<double>(file, "cells/weight", leaves, grid.templates.columns, {0, 1e100});
  }
  return result;
}

void write_grid(const std::filesystem::path& path, const Grid& grid, const Provenance& provenance) {
  Hdf5Writer file(path);
  const Octree& tree = grid.tree;
  file.write_vectors("tree/bounds", std::array{tree.bounds.lower, tree.bounds.upper}, "corner",
                     "kpc");
  file.write<int32_t>("tree/roots", tree.roots, {{{"axis", 3}}, ""});
  file.write("tree/refined", tree.refined, {{{"node", tree.refined.size()}}, ""});

  const Axis leaf{"leaf", grid.leaves()};
  ArrayLayout masses{{leaf}, "Msun"};
  if (grid.metal_mass.columns > 1) masses.axes.push_back({"kind", grid.metal_mass.columns});
  file.write("cells/metal_mass", grid.metal_mass.values, masses);
  if (!grid.weight.empty()) {
    const ArrayLayout terms{{leaf, {"term", grid.weight.columns}}, ""};
    file.write("cells/template", grid.templates.values, terms);
    file.write("cells/weight", grid.weight.values, terms);
  }
  write_provenance(file, Format::kGrid, provenance);
  file.commit();
}

}  // namespace sunrise
