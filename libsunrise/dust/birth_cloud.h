// The dust around a young star.
//   transmission = exp(-tau)
//   tau = tau_V (lambda / 0.55)^-0.7                   up to 3 micron
//   tau = tau_V (3 / 0.55)^-0.7 (lambda / 3)^-2        beyond, like the opacity of small grains
// lambda is in micron, and tau_V is `optical_depth`. The power of -0.7 is that of Charlot & Fall
// (2000), for the ultraviolet and the optical; the break is not theirs. The law goes on unchanged
// below the Lyman limit. A cloud is a screen that only absorbs.
#pragma once

namespace sunrise {

// The share of a young star's light that leaves its birth cloud.
double birth_cloud_transmission(double optical_depth, double wavelength);

}  // namespace sunrise
