#include "libsunrise/dust/subgrid.h"

#include <algorithm>
#include <cmath>

namespace sunrise {
namespace {

// The chance that light emitted evenly within a sphere leaves it unhindered. It is also the
// sphere's cross-section over that of its grains spread thin.
double escape_chance(double tau) {
  if (tau < 0.01) return 1 - 0.75 * tau + 0.4 * tau * tau;
  return 0.75 / tau * (1 - 0.5 / (tau * tau) + (1 / tau + 0.5 / (tau * tau)) * std::exp(-2 * tau));
}

// A fit to Monte Carlo results: thick clumps throw light backwards.
double clump_asymmetry(double tau, double albedo, double grain_asymmetry) {
  const double g = std::max(grain_asymmetry, 0.0);
  const double a = 1.5 + 4 * g * g * g + 2 * albedo * std::sqrt(g) * std::exp(-5 * g);
  const double b = 2 - g * (1 - g) - 2 * albedo * g;
  const double c = 1 / (3 - std::sqrt(2 * g) - 2 * albedo * g * (1 - g));
  return grain_asymmetry -
         c * (1 - (1 + std::exp(-b / a)) / (1 + std::exp(std::min((tau - b) / a, 100.0))));
}

}  // namespace

Optics with_clumps(Optics smooth, const Clumps& clumps) {
  smooth.phase = {};
  smooth.phase_cosine.clear();
  for (size_t i = 0; i < smooth.wavelength.size(); ++i) {
    const double tau = smooth.opacity[i] * clumps.column, albedo = smooth.albedo[i];
    const double escape = escape_chance(tau);
    const double between = 1 - clumps.share, in_clumps = clumps.share * escape;
    const double scattered_between = between * albedo;
    const double scattered_in_clumps = in_clumps * albedo * escape / (1 - albedo * (1 - escape));
    const double scattered = scattered_between + scattered_in_clumps;
    if (scattered > 0) {
      smooth.asymmetry[i] =
          (scattered_between * smooth.asymmetry[i] +
           scattered_in_clumps * clump_asymmetry(tau, albedo, smooth.asymmetry[i])) /
          scattered;
    }
    smooth.opacity[i] *= between + in_clumps;
    smooth.albedo[i] = scattered / (between + in_clumps);
  }
  return smooth;
}

double birth_cloud_transmission(double optical_depth, double wavelength) {
  constexpr double kVisual = 0.55, kBreak = 3;
  const double beyond = std::max(1.0, wavelength / kBreak);
  return std::exp(-optical_depth * std::pow(std::min(wavelength, kBreak) / kVisual, -0.7) /
                  (beyond * beyond));
}

}  // namespace sunrise
