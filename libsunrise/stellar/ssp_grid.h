// Bursts on one grid of wavelengths, and each star's place among them.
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
  std::vector<size_t> first_template_;     //
};

}  // namespace sunrise
