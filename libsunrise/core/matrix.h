#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace sunrise {

// A table of values, row after row.
template <class T>
struct Matrix {
  size_t rows = 0, columns = 0;
  std::vector<T> values;

  Matrix() = default;
  Matrix(size_t row_count, size_t column_count, T fill = {})
      : rows(row_count), columns(column_count), values(row_count * column_count, fill) {}

  bool empty() const { return values.empty(); }
  T& operator()(size_t row, size_t column) { return values[row * columns + column]; }
  const T& operator()(size_t row, size_t column) const { return values[row * columns + column]; }
  std::span<T> row(size_t index) { return {values.data() + index * columns, columns}; }
  std::span<const T> row(size_t index) const { return {values.data() + index * columns, columns}; }

  // At the end. The first row sets the number of columns.
  void add_row(std::span<const T> row) {
    ++rows, columns = row.size();
    values.insert(values.end(), row.begin(), row.end());
  }

  // `count` columns from `first` on, with zeros beyond the last.
  Matrix columns_from(size_t first, size_t count) const {
    Matrix part(rows, count);
    for (size_t i = 0; i < rows; ++i) {
      for (size_t j = 0; j < count && first + j < columns; ++j) part(i, j) = (*this)(i, first + j);
    }
    return part;
  }
};

}  // namespace sunrise
