// H II regions that take up every ionising photon, tabulated per photon, so that they serve any
// stars:
//   L_line = Q e_line(Z, age, U),   L_lambda = Q e_lambda(Z, age, U)
// Q is the rate of ionising photons in 1/s, Z the metallicity of gas and stars alike, and U the
// ionisation parameter. As in Byler et al. (2017), log e is linear in log Z, log age and log U
// between the nodes, and keeps its edge value beyond them. Stars older than `oldest` have no gas.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "libsunrise/core/matrix.h"

namespace sunrise {

struct NebularTable {
  struct Energies {
    std::vector<double> metallicity, age, ionisation;  // mass fraction, yr, U; all rising
    std::vector<double> wavelength;                    // micron
    // A row for each node, with U running fastest. Natural logarithms; see `logarithm_of`.
    Matrix<float> log_energy;

    std::vector<double> at(double gas_metallicity, double star_age, double log_u) const;
  };

  std::vector<std::string> line_name;
  Energies lines;      // J
  Energies continuum;  // J/micron
  double solar_metallicity = 0.02;
  double oldest = INFINITY;  // yr

  static float logarithm_of(double energy);  // which may be 0
};

}  // namespace sunrise
