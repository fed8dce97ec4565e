#include "libsunrise/dust/birth_cloud.h"

#include <algorithm>
#include <cmath>

namespace sunrise {

double birth_cloud_transmission(double optical_depth, double wavelength) {
  constexpr double kVisual = 0.55, kBreak = 3;
  const double beyond = std::max(1.0, wavelength / kBreak);
  return std::exp(-optical_depth * std::pow(std::min(wavelength, kBreak) / kVisual, -0.7) /
                  (beyond * beyond));
}

}  // namespace sunrise
