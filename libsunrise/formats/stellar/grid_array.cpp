#include "libsunrise/formats/stellar/grid_array.h"

#include <fmt/core.h>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/stellar/grid_units.h"
#include "libsunrise/io/machine.h"

namespace sunrise {

Matrix<double> read_plane(const Hdf5Reader& file, const std::string& array, Shape at, size_t down,
                          size_t across) {
  const Shape whole = file.shape(array, Shape(at.size(), kAnySize));
  file.require_stored(array);
  Block block{std::move(at), Shape(whole.size(), 1)};
  for (const size_t axis : {down, across}) {
    if (axis != kAnySize) block.start[axis] = 0, block.count[axis] = whole[axis];
  }
  const size_t rows = whole[down], columns = across == kAnySize ? 1 : whole[across];
  const double bytes = 8.0 * static_cast<double>(rows) * static_cast<double>(columns);
  if (bytes > 1e8 && 2 * bytes > available_memory())
    file.fail(array, fmt::format("needs {} of memory for each metallicity", format_bytes(bytes)));
  Matrix<double> plane(rows, columns);
  file.read<double>(array, block, plane.values);
  if (down < across) return plane;
  Matrix<double> turned(rows, columns);
  for (size_t i = 0; i < plane.values.size(); ++i) turned(i % rows, i / rows) = plane.values[i];
  return turned;
}

void scale_columns(Matrix<double>& matrix, const std::vector<double>& factors) {
  for (size_t i = 0; i < matrix.rows; ++i) {
    for (size_t j = 0; j < matrix.columns; ++j) matrix(i, j) *= factors[j];
  }
}

std::string optional_text(const Hdf5Reader& file, std::string_view object, std::string_view name) {
  try {
    return file.text_attribute(object, name);
  } catch (const Error&) {
    return "";
  }
}

std::string unit_of(const Hdf5Reader& file, const std::string& array, std::string_view fallback) {
  for (const char* name : {"units", "Units"}) {
    if (file.has_attribute(array, name)) return file.text_attribute(array, name);
  }
  return std::string(fallback);
}

std::vector<double> read_axis(const Hdf5Reader& file, const std::string& array,
                              std::string_view wanted, std::string_view fallback) {
  if (file.shape(array, {kAnySize})[0] == 0) file.fail(array, "is empty");
  const double factor =
      unit_factor(unit_of(file, array, fallback), wanted, file.origin() + ": " + array);
  std::vector<double> values = file.read<double>(array);
  for (double& value : values) value *= factor;
  return values;
}

}  // namespace sunrise
