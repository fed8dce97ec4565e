// Instantaneous bursts of star formation, as Starburst99 gives them.
#pragma once

#include <vector>

#include "libsunrise/core/matrix.h"

namespace sunrise {

// One metallicity, for one solar mass at birth.
struct StellarPopulation {
  double metallicity = 0;
  std::vector<double> age, wavelength;  // yr, micron; both rising
  Matrix<double> stellar;               // age, wavelength; W/micron
  Matrix<double> nebular;               // the same, if gas takes up every ionising photon
  std::vector<double> ionising_rate;    // by age; 1/s
  std::vector<double> remaining_mass;   // by age; Msun. Empty if unknown.
};

}  // namespace sunrise
