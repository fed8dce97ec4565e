// Absorption between the galaxy and the observer.
#pragma once

namespace sunrise {

// The mean transmission of intergalactic hydrogen (Madau 1995) at an observed wavelength in micron.
double intergalactic_transmission(double observed, double redshift);

}  // namespace sunrise
