// Samplers as pure functions of uniform numbers, each beside its density.
#pragma once

#include <algorithm>
#include <cmath>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/core/vec3.h"
#include "libsunrise/model/sph_kernel.h"

namespace sunrise {

enum class StarProfile { kSpline, kPaper, kUniform };

// The share of a star's light within q times its radius, for q from 0 to 1:
//   kSpline: as in sph_kernel.h,   kPaper: q^2 (3 - 2 q),   kUniform: q^3
// kPaper is P(r < a h) = a^2 (3 - a) / 4 of Jonsson (2006, section 3.3), with the radius 2h.
inline double share_within(StarProfile profile, double q) {
  if (profile == StarProfile::kSpline) return spline_mass_within(q);
  return profile == StarProfile::kPaper ? q * q * (3 - 2 * q) : q * q * q;
}

inline double sample_radius(StarProfile profile, double u) {
  if (profile == StarProfile::kUniform) return std::cbrt(u);
  if (profile == StarProfile::kPaper) return 0.5 - std::sin(std::asin(1 - 2 * u) / 3);
  // Newton's method, from the leading term at the nearer end.
  double q = u < 0.4 ? std::cbrt(u * 3 / 32) : 1 - std::sqrt(std::sqrt((1 - u) / 8));
  for (int step = 0; step < 4 && q > 1e-4 && q < 1 - 1e-3; ++step) {
    q -= (spline_mass_within(q) - u) / (4 * units::kPi * q * q * spline_density(q));
  }
  return q;
}

// The direction at 1 - versine to `axis`, turned about it by u full turns. The frame is that of
// Duff et al. (2017), which has no pole.
inline Vec3 turned(Vec3 axis, double versine, double u) {
  const double sign = std::copysign(1.0, axis.z), a = -1 / (sign + axis.z), b = axis.x * axis.y * a;
  const Vec3 first{1 + sign * axis.x * axis.x * a, sign * b, -sign * axis.x};
  const Vec3 second{b, sign + axis.y * axis.y * a, -axis.y};
  const double sine = std::sqrt(std::max(0.0, versine * (2 - versine)));
  const auto angle = static_cast<float>(2 * units::kPi * u);
  return normalized((1 - versine) * axis + sine * std::cos(angle) * first +
                    sine * std::sin(angle) * second);
}

inline Vec3 sample_sphere(double u, double v) { return turned({0, 0, 1}, 2 * u, v); }

// In proportion to the cosine to `normal`: what crosses a surface in an isotropic field.
inline Vec3 sample_cosine(Vec3 normal, double u, double v) {
  return turned(normal, 1 - std::sqrt(u), v);
}

// The phase function of Henyey & Greenstein (1941), for an asymmetry g with |g| < 1:
//   Phi = (1 - g^2) / ((1 - g)^2 + 2 g v)^(3/2)
// Angles are given by their versine, v = 1 - cosine, which stays precise in a forward peak. Phase
// functions have a mean of 1 over the sphere: 4 pi times that of Jonsson (2006, section 3.2). The
// transfer keeps g within -0.99 and 0.999.
inline double henyey_greenstein(double g, double versine) {
  const double s = (1 - g) * (1 - g) + 2 * g * versine;
  return (1 - g * g) / (s * std::sqrt(s));
}

// The usual inverse, rearranged so that it does not divide by g.
inline double sample_henyey_greenstein(double g, double u) {
  const double below = 1 + g - 2 * g * u;
  return std::min(2.0, 2 * u * (1 - g) * (1 - g) * (1 + g - g * u) / (below * below));
}

// An optical depth with density exp(-depth), given that it is below `most`.
// This is forced scattering (Jonsson 2006, section 3.4): depth = -ln(1 - u (1 - exp(-most))).
inline double sample_depth(double most, double u) { return -std::log1p(u * std::expm1(-most)); }

}  // namespace sunrise
