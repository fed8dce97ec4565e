// Simple stellar populations: stars of one age and metallicity, formed in an instant.
//   L_lambda = M_birth stellar(age, lambda),   M_now = M_birth remaining_mass(age)
// Masses are in Msun. The tables are those of Starburst99 (Leitherer et al. 1999), and hold its
// tracks and mass function: data/README.md describes the built-in ones. A population is a full
// sample of that function, however small its mass. ssp_grid.h adds the gas, and says what happens
// between and beyond the rows.
#pragma once

#include <vector>

#include "libsunrise/model/particles.h"

namespace sunrise {

// One metallicity, for one solar mass at birth.
struct StellarPopulation {
  double metallicity = 0;
  std::vector<double> age, wavelength;  // yr, micron; both rising
  Matrix<double> stellar;               // age, wavelength; W/micron
  Matrix<double> nebular;               // the same, if gas takes up every ionising photon; or empty
  std::vector<double> ionising_rate;    // by age; 1/s
  std::vector<double> remaining_mass;   // by age; Msun. Empty if unknown.
  // Of a grid that was run through a photoionisation code, whose `nebular` then holds no lines.
  // Both are empty for any other.
  Matrix<double> transmitted{};  // like `stellar`: the starlight that the gas lets through
  Lines lines{};                 // by age; the same lines at every metallicity
};

}  // namespace sunrise
