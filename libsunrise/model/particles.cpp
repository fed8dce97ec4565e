#include "libsunrise/model/particles.h"

#include <numeric>

#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

std::vector<double> Spectra::bolometric() const {
  const std::vector<double> widths = bin_widths(wavelength);
  std::vector<double> watts(templates.rows);
  for (size_t row = 0; row < watts.size(); ++row) {
    watts[row] = std::inner_product(widths.begin(), widths.end(), templates.row(row).begin(), 0.0);
    for (size_t line = 0; line < lines.name.size(); ++line)
      watts[row] += lines.luminosity(row, line);
  }
  return watts;
}

double Stars::weighted_sum(size_t star, std::span<const double> by_template) const {
  double sum = 0;
  for (size_t term = 0; term < weight.columns; ++term)
    sum += weight(star, term) * by_template[templates(star, term)];
  return sum * weight_unit;
}

}  // namespace sunrise
