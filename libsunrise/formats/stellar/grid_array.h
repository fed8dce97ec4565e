// An HDF5 array over the axes of a stellar grid, in whatever order its file has them.
#pragma once

#include <string>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/io/hdf5/hdf5.h"

namespace sunrise {

// The plane of `array` that passes through the indices `at`, with the axis `down` as its rows and
// the axis `across` as its columns. Without `across` it has one column.
Matrix<double> read_plane(const Hdf5Reader& file, const std::string& array, Shape at, size_t down,
                          size_t across = kAnySize);

// Multiplies each row by `factors`.
void scale_columns(Matrix<double>& matrix, const std::vector<double>& factors);

// Empty if the attribute is missing, or is no text.
std::string optional_text(const Hdf5Reader& file, std::string_view object, std::string_view name);

// The attribute `units` or `Units`, or else `fallback`.
std::string unit_of(const Hdf5Reader& file, const std::string& array, std::string_view fallback);

// An array with one axis, in the unit `wanted`. Without a unit of its own it is in `fallback`.
std::vector<double> read_axis(const Hdf5Reader& file, const std::string& array,
                              std::string_view wanted, std::string_view fallback);

}  // namespace sunrise
