// The file that makegrid writes, or that a user writes in its place. `cells/metal_mass` and
// `cells/dust_mass` have one value for each leaf, or a row with one for each kind of dust. A file
// with the second is of version 2, and may lack the first.
#pragma once

#include <filesystem>

#include "libsunrise/formats/products/provenance.h"
#include "libsunrise/model/octree.h"

namespace sunrise {

struct GridFile {
  Grid grid;
  Provenance provenance;
};

// Two corners in kpc.
Box read_bounds(const Hdf5Reader& file, std::string_view array);

size_t count_grid_leaves(const std::filesystem::path& path);
GridFile read_grid(const std::filesystem::path& path);  // without motion and columns
Matrix<float> read_cell_motion(const std::filesystem::path& path, size_t leaves);
void write_grid(const std::filesystem::path& path, const Grid& grid, const Provenance& provenance);
void write_grid(Hdf5Writer file, const Grid& grid, const Provenance& provenance);

}  // namespace sunrise
