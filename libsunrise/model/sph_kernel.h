// GADGET's cubic spline, for a support of 1.
//   W(q) = 8/pi (1 - 6 q^2 + 6 q^3)   for q < 1/2
//   W(q) = 8/pi 2 (1 - q)^3           for 1/2 <= q < 1, and 0 beyond
// A particle of mass m has the density m W(r / R) / R^3. R is its `radius` in kpc, the full
// support. It is the kernel of Hernquist & Katz (1989) and Jonsson (2006, section 4.3), with
// R = 2h.
#pragma once

#include "libsunrise/core/units.h"

namespace sunrise {

// W(q).
constexpr double spline_density(double q) {
  if (q >= 1) return 0;
  const double rest = 1 - q;
  return 8 / units::kPi * (q < 0.5 ? 1 - 6 * q * q * rest : 2 * rest * rest * rest);
}

// The integral of 4 pi q^2 W from 0 to q.
constexpr double spline_mass_within(double q) {
  if (q >= 1) return 1;
  if (q < 0.5) return 32 * q * q * q * (1.0 / 3 + q * q * (q - 1.2));
  const double rest = 1 - q;
  return 1 - 64 * rest * rest * rest * rest * (0.25 + rest * (rest / 6 - 0.4));
}

// The integral of W along a line that passes the middle at the distance whose square is given.
double spline_column(double distance_squared);

}  // namespace sunrise
