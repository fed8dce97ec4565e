// Simple stellar populations on one grid of wavelengths, and each star's place among them.
#pragma once

#include <array>

#include "libsunrise/model/particles.h"
#include "libsunrise/stellar/population.h"

namespace sunrise {

// Finest from the Lyman limit to 1 micron and over the features of PAHs, with the edge of a bin at
// the Lyman limit.
std::vector<double> default_wavelengths(double shortest, double longest, size_t count);

// Hydrogen takes up the ionising photons that do not escape, and returns part of their energy as
// H-alpha, H-beta and nebular continuum (case B at 1e4 K). The rest would go into Lyman alpha and
// the lines of metals, and is left out.
// For one Msun at birth, with f the escape fraction:
//   L_lambda = f stellar                    below 0.0912 micron
//   L_lambda = stellar + (1 - f) nebular    above
//   L_line   = (1 - f) Q e                  e = 1.36e-19 J for H-alpha, 4.76e-20 J for H-beta
// Q is the rate of ionising photons in 1/s. `nebular` and e are those of Starburst99
// (Leitherer et al. 1999). Beyond its table `stellar` goes on as lambda^-4, and beyond 4.5 micron
// `nebular` goes on as lambda^-1.9, like free-free emission. Below the table both are 0. No dust
// competes with the gas for ionising photons.
class SspGrid {
 public:
  static constexpr size_t kTerms = 4;

  SspGrid(std::vector<StellarPopulation> populations, std::vector<double> wavelength,
          double escape_fraction);

  // A template is one solar mass at birth, of one age and metallicity.
  const Spectra& spectra() const { return spectra_; }
  const std::vector<double>& remaining_mass() const { return remaining_mass_; }  // by template
  const std::vector<double>& bare_luminosity() const {
    return bare_luminosity_;
  }  // W, before the gas

  // Linear in the logarithms of age and metallicity. Beyond the tables, their nearest edge.
  struct Mixture {
    std::array<int32_t, kTerms> templates;
    std::array<double, kTerms> shares;
    bool age_clamped, metallicity_clamped;
  };
  Mixture mixture(double age, double metallicity) const;

 private:
  Spectra spectra_;
  std::vector<double> metallicities_, remaining_mass_, bare_luminosity_;
  std::vector<std::vector<double>> ages_;  // by metallicity
  std::vector<size_t> first_template_;     // by metallicity
};

}  // namespace sunrise
