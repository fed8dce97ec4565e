#include "libsunrise/dust/emission/grain_mix.h"

#include <array>

#include "libsunrise/core/interpolation.h"

namespace sunrise {

double efficiency(const Efficiencies& table, double radius, double wavelength) {
  const auto of_row = [&](size_t row) {
    const std::vector<double>& nodes = table.wavelength[row];
    const double beyond = std::max(1.0, wavelength / nodes.back());
    return log_bracket(nodes, wavelength).power_law(table.q[row]) / (beyond * beyond);
  };
  const Bracket place = log_bracket(table.radius, radius);
  const std::array q{of_row(place.lower), of_row(place.upper)};
  return Bracket{0, 1, place.share}.power_law(q) * std::min(1.0, radius / table.radius.front());
}

double GrainMix::mass() const {
  double sum = 0;
  for (const GrainMaterial& material : materials) {
    for (const GrainSize& size : material.sizes) sum += size.number * size.mass;
  }
  return sum;
}

std::vector<double> GrainMix::absorption() const {
  std::vector<double> sum(wavelength.size());
  for (const GrainMaterial& material : materials) {
    for (const GrainSize& size : material.sizes) {
      for (size_t i = 0; i < sum.size(); ++i) sum[i] += size.number * size.absorption[i];
    }
  }
  return sum;
}

}  // namespace sunrise
