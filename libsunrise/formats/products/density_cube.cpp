#include "libsunrise/formats/products/density_cube.h"

#include <algorithm>
#include <bit>

#include "libsunrise/core/limits.h"
#include "libsunrise/formats/products/grid_file.h"
#include "libsunrise/io/hdf5/checked_arrays.h"

namespace sunrise {

DensityCube read_density_cube(const Hdf5Reader& file) {
  const Shape shape = file.shape("density");
  if (shape.size() != 3 && (shape.size() != 4 || shape[3] > limits::kDustKinds)) {
    file.fail(
        "density",
        fmt::format("must have the axes z, y, x, and may have a fourth for up to {} kinds of dust",
                    limits::kDustKinds));
  }
  DensityCube cube{read_bounds(file, "bounds"), {shape[2], shape[1], shape[0]}};
  const size_t widest =
      std::ranges::max(cube.size) >> std::min(std::countr_zero(shape[0] | shape[1] | shape[2]), 63);
  if (std::ranges::min(shape) == 0 || widest > limits::kRootsPerAxis) {
    file.fail("density",
              fmt::format("each side must be 1 to {} times a power of two that all three share",
                          limits::kRootsPerAxis));
  }
  require_units(file, "density", {"Msun / kpc3", "solMass / kpc3"});
  cube.metals.values = file.read<double>("density");
  cube.metals.rows = shape[0] * shape[1] * shape[2];
  cube.metals.columns = cube.metals.values.size() / cube.metals.rows;
  // Times the volume, it must be a mass that the grid's reader takes.
  const Range range{0, 1e100 / std::max(1.0, cube.bounds.volume())};
  require_within<double>(file, "density", cube.metals.values, range);
  if (file.has("emissivity")) {
    file.shape("emissivity", {shape[0], shape[1], shape[2]});
    cube.emissivity = file.read<double>("emissivity");
    require_within<double>(file, "emissivity", cube.emissivity, range);
  }
  return cube;
}

}  // namespace sunrise
