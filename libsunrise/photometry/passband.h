// Filter curves, and the weights that turn a spectrum into a flux density.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "libsunrise/photometry/intergalactic.h"

namespace sunrise {

struct Filter {
  std::string name;
  std::vector<double> wavelength;  // micron, rising
  std::vector<double> response;    // to a photon; straight between the wavelengths

  double pivot() const;  // micron
};

// A filter as it sees a spectrum that runs straight between given wavelengths of the rest frame.
struct Passband {
  size_t first = 0;             // the wavelength of the first weight
  std::vector<double> weights;  // Jy for each W/m2/micron of F_lambda(rest) / (1 + z)
  double uncovered = 0;         // share of the response that lies outside the wavelengths

  std::vector<double> line_weights;  // Jy for each W/m2 of a line's flux / (1 + z)

  double flux_density(std::span<const double> spectrum) const;
  double of_lines(std::span<const double> lines) const;  // Jy; 0 for none
};

// The AB mean: the integral of F_lambda lambda T over that of c T / lambda.
Passband passband(const Filter& filter, std::span<const double> wavelength, double redshift,
                  bool intergalactic);
// Also for lines, each at its own wavelength of the rest frame.
Passband passband(const Filter& filter, std::span<const double> wavelength, double redshift,
                  bool intergalactic, std::span<const double> lines);

double ab_magnitude(double jansky);

// The slope beta of L_lambda ~ lambda^beta from 0.1268 to 0.258 micron, or NaN without light there.
double ultraviolet_slope(std::span<const double> wavelength, std::span<const double> spectrum);

}  // namespace sunrise
