// Filter curves, and the weights that turn a spectrum into a flux density.
//   <F_nu> = integral of F_lambda T I lambda dlambda / integral of c T / lambda dlambda
//   m_AB   = 8.9 - 2.5 log10(<F_nu> / Jy)                                    (Oke & Gunn 1983)
//   pivot  = sqrt(integral of T lambda dlambda / integral of T / lambda dlambda)
// lambda is the observed wavelength, T the response to a photon, and I the intergalactic
// transmission or 1. F_lambda = L_lambda(lambda / (1 + z)) / (4 pi d_L^2 (1 + z)). It runs straight
// between its wavelengths and is 0 beyond them, so a band with `uncovered` above 0 is too faint.
// A flat band that is narrower than a step of the far infrared takes F_lambda as the cubic in
// ln lambda through four wavelengths. On the dust's tail, a straight line over 8% is 3% too high.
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

  bool is_flat = false;  // from `flat_filter`

  double pivot() const;  // micron
};

// A filter as it sees a spectrum that runs straight between given wavelengths of the rest frame.
struct Passband {
  size_t first = 0;             // the wavelength of the first weight
  std::vector<double> weights;  // Jy for each W/m2/micron of F_lambda(rest) / (1 + z)
  double uncovered = 0;         // share of the response that lies outside the wavelengths

  std::vector<double> line_weights;  // Jy for each W/m2 of a line's flux / (1 + z)
  std::vector<size_t> lines{};       // those whose weight is not 0
  bool is_curved = false;            // it takes the spectrum as a cubic

  double flux_density(std::span<const double> spectrum) const;
  double of_lines(std::span<const double> fluxes) const;  // Jy; 0 for none
};

// The AB mean: the integral of F_lambda lambda T over that of c T / lambda.
Passband passband(const Filter& filter, std::span<const double> wavelength, double redshift,
                  bool intergalactic);
// Also for lines, each at its own wavelength of the rest frame.
Passband passband(const Filter& filter, std::span<const double> wavelength, double redshift,
                  bool intergalactic, std::span<const double> lines);
// At the redshift of the medium, and through it.
Passband passband(const Filter& filter, std::span<const double> wavelength,
                  const IntergalacticMedium& medium, std::span<const double> lines);

// A band that counts every photon, or all energy, between two wavelengths in micron, and none else.
Filter flat_filter(double shortest, double longest, bool counts_energy);

double ab_magnitude(double jansky);

// The slope beta of L_lambda ~ lambda^beta: unweighted least squares in the logarithms, from 0.1268
// to 0.195 and from 0.24 to 0.258 micron. That is the span of the ten windows of Calzetti et al.
// (1994), with their gap for the bump of Milky Way dust, but not their gaps for stellar lines. NaN
// if fewer than two wavelengths there have light.
double ultraviolet_slope(std::span<const double> wavelength, std::span<const double> spectrum);

}  // namespace sunrise
