// A user's own regular grid of densities: see docs/usage.md.
#pragma once

#include "libsunrise/grid/factory.h"
#include "libsunrise/io/hdf5/hdf5.h"

namespace sunrise {

DensityCube read_density_cube(const Hdf5Reader& file);

}  // namespace sunrise
