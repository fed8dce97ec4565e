// The dust around a young star.
#pragma once

namespace sunrise {

// The share of a young star's light that leaves its birth cloud. The optical depth is given at
// 0.55 micron and goes as wavelength^-0.7 (Charlot & Fall 2000), and beyond 3 micron as
// wavelength^-2, like that of small grains.
double birth_cloud_transmission(double optical_depth, double wavelength);

}  // namespace sunrise
