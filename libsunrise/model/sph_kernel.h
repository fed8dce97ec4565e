// GADGET's cubic spline, for a support of 1.
#pragma once

#include "libsunrise/core/units.h"

namespace sunrise {

// W(q) = 8/pi times 1 - 6 q^2 + 6 q^3 up to q = 1/2, and times 2 (1 - q)^3 up to q = 1.
constexpr double spline_density(double q) {
  if (q >= 1) return 0;
  const double rest = 1 - q;
  return 8 / units::kPi * (q < 0.5 ? 1 - 6 * q * q * rest : 2 * rest * rest * rest);
}

constexpr double spline_mass_within(double q) {
  if (q >= 1) return 1;
  if (q < 0.5) return 32 * q * q * q * (1.0 / 3 + q * q * (q - 1.2));
  const double rest = 1 - q;
  return 1 - 64 * rest * rest * rest * rest * (0.25 + rest * (rest / 6 - 0.4));
}

// The integral of W along a line that passes the middle at the distance whose square is given.
double spline_column(double distance_squared);

}  // namespace sunrise
