// How an HDF5 array is stored: its chunks, its filters, and the files behind a virtual one.
#pragma once

#include <filesystem>

#include "libsunrise/io/hdf5/hdf5_handle.h"

namespace sunrise::hdf5 {

struct Storage {
  size_t chunk_row_bytes = 0;  // inflated, of the filtered chunks that one row runs through
  std::string missing_filter;  // one that the library lacks, in words
  std::string lost_source;     // what a virtual array cannot reach, in words
  double unmapped = 0;         // values of a virtual array that have no source
  std::vector<size_t> seams;   // the rows at which a virtual array's sources begin, rising
  bool has_holes = false;      // some of it was never written, and would read as the fill value
};

// `file` is the one that holds the array.
Storage inspect_storage(hid_t array, const std::filesystem::path& file);

}  // namespace sunrise::hdf5
