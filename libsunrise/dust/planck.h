// Planck's law.
//   B_lambda(T) = 2 h c^2 / lambda^5 / (exp(x) - 1),   x = h c / (lambda k T)
// It is 0 for x >= 700, where exp(x) nears the end of double precision, and so at T = 0.
#pragma once

#include <cmath>

#include "libsunrise/core/units.h"

namespace sunrise {

// B_lambda in W/m2/micron/sr, for a wavelength in micron and a temperature in K.
inline double planck(double wavelength, double temperature) {
  using namespace units;
  const double metres = wavelength * kMicron, squared = metres * metres;
  const double x = kPlanck * kSpeedOfLight / (metres * kBoltzmann * temperature);
  if (!(x < 700)) return 0;
  return 2 * kPlanck * kSpeedOfLight * kSpeedOfLight / (squared * squared * metres) /
         std::expm1(x) * kMicron;
}

}  // namespace sunrise
