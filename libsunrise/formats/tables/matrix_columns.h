// The columns of a dust table that give its scattering matrix. docs/polarisation.md has the
// layouts.
#pragma once

#include "libsunrise/io/table.h"

namespace sunrise {

// A column whose name ends in an angle.
struct AngleColumn {
  size_t index;
  double cosine;
};

// Those named PREFIX0 to PREFIX180, by rising cosine; or none.
std::vector<AngleColumn> angle_columns(const Table& table, std::string_view prefix);

class MatrixColumns {
 public:
  MatrixColumns() = default;  // none
  MatrixColumns(const Table& table, const std::vector<AngleColumn>& phase);

  // As a row of Optics::polarisation, or empty. `per_mean` scaled the row's phase function.
  std::vector<double> row_of(const Table& table, size_t row, double per_mean) const;

 private:
  std::optional<size_t> peak_, circular_;
  std::vector<AngleColumn> phase_, s12_, s33_, s34_;
};

}  // namespace sunrise
