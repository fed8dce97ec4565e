#include "libsunrise/grid/kernel_table.h"

#include <array>

#include "libsunrise/core/vec3.h"
#include "libsunrise/model/sph_kernel.h"

namespace sunrise::kernel_table {

const std::vector<double>& masses() {
  static const std::vector<double> table = [] {
    std::vector<double> mass(size_t{kNodes} * kNodes * kNodes);
    constexpr std::array kGauss{0.2113248654, 0.7886751346};
    for (int i = 0; i < 8 * kSteps * kSteps * kSteps; ++i) {
      const int step = i / 8, x = step % kSteps, y = step / kSteps % kSteps,
                z = step / kSteps / kSteps;
      const Vec3 at{x + kGauss[i & 1], y + kGauss[i >> 1 & 1], z + kGauss[i >> 2 & 1]};
      mass[x + 1 + kNodes * (y + 1 + kNodes * (z + 1))] += spline_density(norm(at) / kSteps);
    }
    for (const size_t stride : {1, kNodes, kNodes * kNodes}) {
      for (size_t i = 0; i < mass.size(); ++i)
        mass[i] += i / stride % kNodes > 0 ? mass[i - stride] : 0;
    }
    const double whole = 8 * mass.back();
    for (double& value : mass) value /= whole;
    return mass;
  }();
  return table;
}

}  // namespace sunrise::kernel_table
