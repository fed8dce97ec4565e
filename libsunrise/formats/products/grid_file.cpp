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

Matrix<double> read_masses(const Hdf5Reader& file, std::string_view array, size_t leaves) {
  const Shape shape = file.shape(array);
  if (shape.size() == 2 && (shape[1] < 1 || shape[1] > limits::kDustKinds)) {
    file.fail(array, fmt::format("has {} kinds of dust, and may have 1 to {}", shape[1],
                                 limits::kDustKinds));
  }
  require_units(file, array, {"Msun", "solMass"});
  return read_matrix<double>(file, array, leaves, kAnySize, {0, 1e100});
}

void write_masses(Hdf5Writer& file, std::string_view array, const Matrix<double>& mass) {
  ArrayLayout layout{{{"leaf", mass.rows}}, "Msun"};
  if (mass.columns > 1) layout.axes.push_back({"kind", mass.columns});
  file.write(array, mass.values, layout);
}

void write_columns(Hdf5Writer& file, const SampleColumns& columns) {
  const Axis sample{"sample", columns.point.size()};
  file.write_vectors("columns/point", columns.point, "sample", "kpc");
  file.write("columns/along", columns.along, {{sample}, ""});
  file.write("columns/particles", columns.particles, {{sample}, "Msun / kpc2"});
  file.write("columns/cells", columns.cells, {{sample}, "Msun / kpc2"});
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
  const char* const array = file.has("cells/dust_mass") ? "cells/dust_mass" : "cells/metal_mass";
  file.require_stored(array);
  const Shape shape = file.shape(array);
  return shape.empty() ? 1 : shape[0];
}

Matrix<float> read_cell_motion(const std::filesystem::path& path, size_t leaves) {
  const Hdf5Reader file(path);
  if (!file.has("cells/velocity") && !file.has("cells/dispersion")) return {};
  Matrix<float> motion = file.has("cells/velocity")
                             ? read_velocities(file, "cells/velocity", leaves).columns_from(0, 4)
                             : Matrix<float>(leaves, 4);
  if (!file.has("cells/dispersion")) return motion;
  const std::vector<float> dispersion = read_speeds(file, "cells/dispersion", leaves);
  for (size_t leaf = 0; leaf < leaves; ++leaf) motion(leaf, 3) = dispersion[leaf];
  return motion;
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
  const bool has_dust = file.has("cells/dust_mass");
  if (has_dust) grid.dust_mass = read_masses(file, "cells/dust_mass", leaves);
  if (file.has_attribute("/", "dust_to_metals"))
    grid.dust_to_metals = file.number_attribute("/", "dust_to_metals");
  if (!has_dust || file.has("cells/metal_mass"))
    grid.metal_mass = read_masses(file, "cells/metal_mass", leaves);
  if (file.has("cells/template") || file.has("cells/weight")) {
    grid.templates = read_matrix<int32_t>(file, "cells/template", leaves, kAnySize);
    grid.weight =
        read_matrix<double>(file, "cells/weight", leaves, grid.templates.columns, {0, 1e100});
  }
  return result;
}

void write_grid(const std::filesystem::path& path, const Grid& grid, const Provenance& provenance) {
  write_grid(Hdf5Writer(path), grid, provenance);
}

void write_grid(Hdf5Writer file, const Grid& grid, const Provenance& provenance) {
  const Octree& tree = grid.tree;
  file.write_vectors("tree/bounds", std::array{tree.bounds.lower, tree.bounds.upper}, "corner",
                     "kpc");
  file.write<int32_t>("tree/roots", tree.roots, {{{"axis", 3}}, ""});
  file.write("tree/refined", tree.refined, {{{"node", tree.refined.size()}}, ""});

  const Axis leaf{"leaf", grid.leaves()};
  const bool has_dust = !grid.dust_mass.empty();
  if (!has_dust || !grid.metal_mass.empty())
    write_masses(file, "cells/metal_mass", grid.metal_mass);
  if (has_dust) write_masses(file, "cells/dust_mass", grid.dust_mass);
  if (grid.dust_to_metals > 0) file.set_number("/", "dust_to_metals", grid.dust_to_metals);
  if (!grid.motion.empty()) {
    file.write("cells/velocity", grid.motion.columns_from(0, 3).values,
               {{leaf, {"axis", 3}}, "km / s"});
    file.write("cells/dispersion", grid.motion.columns_from(3, 1).values, {{leaf}, "km / s"});
  }
  if (!grid.weight.empty()) {
    const ArrayLayout terms{{leaf, {"term", grid.weight.columns}}, ""};
    file.write("cells/template", grid.templates.values, terms);
    file.write("cells/weight", grid.weight.values, terms);
  }
  if (!grid.columns.point.empty()) write_columns(file, grid.columns);
  write_provenance(file, Format::kGrid, provenance, has_dust ? 2 : 1);
  file.commit();
}

}  // namespace sunrise
