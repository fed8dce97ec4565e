// Simple stellar populations with their gas, on one grid of wavelengths, and each star's place
// among them. For one Msun at birth, with f the escape fraction:
//   L_lambda = f stellar + (1 - f) (transmitted + nebular)
//   L_line   = (1 - f) line
// Unless a grid brings its own, `transmitted` is the starlight above 0.0912 micron, and `nebular`
// and `line` are in proportion to the rate of ionising photons: see nebular_table.h and case_b.h.
// No dust competes with the gas for those photons. Beyond its table `stellar` goes on as lambda^-4,
// and `nebular` as lambda^-1.9, like free-free emission. Below the table both are 0.
#pragma once

#include <array>

#include <functional>
#include "libsunrise/model/particles.h"
#include "libsunrise/stellar/nebular_table.h"
#include "libsunrise/stellar/population.h"

namespace sunrise {

// Finest from the Lyman limit to 1 micron and over the features of PAHs, with the edge of a bin at
// the Lyman limit.
std::vector<double> default_wavelengths(double shortest, double longest, size_t count);

// The gas around the stars.
struct Nebula {
  enum class Model {
    kStarburst99,  // case B, with each population's own continuum
    kTable,
    kOwn  // the populations' transmitted light, continuum and lines
  };

  Model model = Model::kStarburst99;
  double escape_fraction = 0;  // at 1 there is no gas
  NebularTable table{};
  // log U = log_u + log_u_slope log10(Z / Z_sun), for the stars that have none of their own.
  double log_u = -2, log_u_slope = 0;
};

class SspGrid {
 public:
  static constexpr size_t kTerms = 4;

  SspGrid(std::vector<StellarPopulation> populations, std::vector<double> wavelength,
          Nebula nebula);
  SspGrid(std::vector<StellarPopulation> populations, std::vector<double> wavelength,
          double escape_fraction)
      : SspGrid(std::move(populations), std::move(wavelength),
                Nebula{.escape_fraction = escape_fraction}) {}

  // A template is one solar mass at birth, of one age and metallicity.
  const Spectra& spectra() const { return spectra_; }
  const Nebula& nebula() const { return nebula_; }
  // By template: Msun; W before the gas; and the W of those that the gas takes up.
  const std::vector<double>& remaining_mass() const { return remaining_mass_; }
  const std::vector<double>& bare_luminosity() const { return bare_luminosity_; }
  const std::vector<double>& taken_luminosity() const { return taken_luminosity_; }

  // Linear in the logarithms of age and metallicity. Beyond the tables, their nearest edge. The
  // first two terms are of the lower metallicity.
  struct Mixture {
    std::array<int32_t, kTerms> templates;
    std::array<double, kTerms> shares;
    bool age_clamped, metallicity_clamped;
  };
  Mixture mixture(double age, double metallicity) const;
  const std::vector<double>& metallicities() const { return metallicities_; }

  // What the gas of a template emits, by a nebular table.
  struct GasLight {
    std::vector<double> continuum, lines;  // W/micron, W
  };
  bool has_tabulated_gas(size_t row) const;
  GasLight gas_light(size_t row, double log_u) const;

 private:
  struct Node {
    double metallicity, age, ionising_rate;
  };

  void add_population(const StellarPopulation& population, size_t first_row);
  void add_tabulated_gas(size_t row);

  Nebula nebula_;
  Spectra spectra_;
  std::vector<double> metallicities_, remaining_mass_, bare_luminosity_, taken_luminosity_;
  std::vector<Node> nodes_;                // by template
  std::vector<std::vector<double>> ages_;  // by metallicity
  std::vector<size_t> first_template_;     // by metallicity
  // Takes the nebular table's continuum to `gas_wavelength_`, from which it is rebinned.
  std::function<std::vector<double>(std::span<const double>)> tabulated_continuum_;
  std::vector<double> gas_wavelength_;
};

}  // namespace sunrise
