#include "libsunrise/dust/clumps.h"

namespace sunrise {

Optics with_clumps(Optics smooth, const Clumps& clumps, const MegaGrainModel& mega_grain) {
  smooth.phase = smooth.polarisation = {};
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

}  // namespace sunrise
