#include "libsunrise/dust/clumps.h"

#include <algorithm>
#include <cmath>

#include "libsunrise/dust/mega_grain.h"

namespace sunrise {

Optics with_clumps(Optics smooth, const Clumps& clumps) {
  smooth.phase = {};
  smooth.phase_cosine.clear();
  for (size_t i = 0; i < smooth.wavelength.size(); ++i) {
    const double albedo = smooth.albedo[i];
    const MegaGrain clump =
        mega_grain(smooth.opacity[i] * clumps.column, albedo, smooth.asymmetry[i]);
    const double between = 1 - clumps.share, in_clumps = clumps.share * clump.cross_section;
    const double scattered_between = between * albedo;
    const double scattered_in_clumps = in_clumps * clump.albedo;
    const double scattered = scattered_between + scattered_in_clumps;
    if (scattered > 0) {
      smooth.asymmetry[i] =
          (scattered_between * smooth.asymmetry[i] + scattered_in_clumps * clump.asymmetry) /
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
