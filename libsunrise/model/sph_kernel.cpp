#include "libsunrise/model/sph_kernel.h"

#include <array>
#include <cmath>

namespace sunrise {

double spline_column(double distance_squared) {
  constexpr int kNodes = 1024, kSteps = 200;
  static const std::array<double, kNodes + 1> table = [] {
    std::array<double, kNodes + 1> columns{};
    for (int node = 0; node < kNodes; ++node) {
      const double square = 1.0 * node / kNodes, step = std::sqrt(1 - square) / kSteps;
      for (int i = 0; i < kSteps; ++i) {
        const double along = (i + 0.5) * step;
        columns[node] += 2 * step * spline_density(std::sqrt(square + along * along));
      }
    }
    return columns;
  }();
  if (!(distance_squared < 1)) return 0;
  const auto node = static_cast<int>(distance_squared * kNodes);
  return table[node] + (table[node + 1] - table[node]) * (distance_squared * kNodes - node);
}

}  // namespace sunrise
