// Hydrogen that recombines in case B at 1e4 K, as Starburst99 (Leitherer et al. 1999) has it. It
// returns part of the ionising energy as H-alpha, H-beta and continuum. The rest would go into
// Lyman alpha and the lines of metals, and is left out.
#pragma once

#include <array>

namespace sunrise {

struct RecombinationLine {
  const char* name;
  double wavelength;  // micron, in vacuum
  double joules_per_photon;
};

inline constexpr std::array<RecombinationLine, 2> kCaseBLines{
    {{"H-alpha", 0.656461, 1.36e-19}, {"H-beta", 0.486268, 4.76e-20}}};

// Starburst99's nebular continuum is sound up to here, and then rises far above any gas's.
inline constexpr double kLastCaseBWavelength = 4.5;  // micron

}  // namespace sunrise
