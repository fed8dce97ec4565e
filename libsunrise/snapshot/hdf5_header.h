// The attributes of HDF5 snapshots, under the names that each code gives them.
#pragma once

#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/snapshot/part.h"

namespace sunrise {

Header read_hdf5_header(const Hdf5Reader& file);

// None if the array states no unit.
std::optional<Scaling> read_scaling(const Hdf5Reader& file, const std::string& array);

}  // namespace sunrise
