#include "libsunrise/core/wavelength_grid.h"

namespace sunrise {

std::vector<double> bin_edges(std::span<const double> wavelength) {
  std::vector<double> edges{wavelength.front()};
  for (size_t i = 1; i < wavelength.size(); ++i) {
    edges.push_back((wavelength[i - 1] + wavelength[i]) / 2);
  }
  edges.push_back(wavelength.back());
  return edges;
}

std::vector<double> bin_widths(std::span<const double> wavelength) {
  if (wavelength.size() == 1) return {1.0};
  const std::vector<double> edges = bin_edges(wavelength);
  std::vector<double> widths(wavelength.size());
  for (size_t i = 0; i < widths.size(); ++i) widths[i] = edges[i + 1] - edges[i];
  return widths;
}

}  // namespace sunrise
