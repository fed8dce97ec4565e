// Scattering by electrons, or by grains far smaller than the wavelength (Chandrasekhar 1960).
//   P1 = 3 (1 + mu^2) / 4
// The rest of its matrix is White's (dust/optics.h) with a peak of 1.
#pragma once

#include "libsunrise/dust/optics.h"

namespace sunrise {

// The opacity and the albedo stay. P1 is tabulated by the degree, to within 1e-4.
Optics with_rayleigh_scattering(Optics optics);

}  // namespace sunrise
