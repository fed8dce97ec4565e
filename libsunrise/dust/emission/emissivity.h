// The spectrum with which dust returns the power that it absorbs.
#pragma once

#include <array>
#include <functional>
#include <span>

#include "libsunrise/dust/emission/grain_solver.h"
#include "libsunrise/dust/optics.h"

namespace sunrise {

// Small grains answer to the energy of single photons. So absorbed power is counted in a few
// groups, shared between the two nearest of these wavelengths (micron) by its logarithm. A cell's
// spectrum is the sum over groups of their power times the spectrum for a field of that group
// alone, at the cell's whole power.
//   L_lambda = M  sum over groups of  P_g S_g(lambda; P),   P = sum of P_g
// M is the dust's mass in Msun, P_g is in W/Msun, and S_g is `spectrum`. A group's own field lies
// between 0.0912 and 50 micron. This is an approximation, whose error docs/validation.md gives.
inline constexpr std::array kPhotonGroups{0.1, 0.22, 0.6, 2.0, 15.0};

// Powers are in W per Msun of dust.
struct Emissivity {
  std::vector<double> wavelength;  // micron
  size_t groups = 1;               // 1 if the photons' energy does not matter
  bool has_features = false;       // narrower than a wavelength bin may be
  // Per micron, with an integral of 1. May be called from many threads.
  std::function<std::vector<double>(size_t group, double power)> spectrum;
};

// One grain with the absorption opacity of the whole dust, in equilibrium:
//   P(T) = 4 pi  integral of kappa_abs B_lambda(T) dlambda,   S = 4 pi kappa_abs B_lambda / P
// P is in W/Msun, kappa_abs in m2/Msun, and S per micron. The integral runs from 0.01 micron to
// 10 cm. P is tabulated from 0.5 to 5e4 K: it is 0 for a colder grain, and T stops at either end.
// No grain flickers, so the mid-infrared is too faint for dust with small grains.
class MeanGrain {
 public:
  explicit MeanGrain(const Optics& table);

  double power_at(double temperature) const;
  double temperature_at(double power) const;
  Emissivity emissivity() const;

 private:
  std::vector<double> spectrum_at(double temperature) const;

  std::vector<double> wavelength_, absorption_, temperature_, power_;
};

// Solves for the grains whenever it is asked.
Emissivity grain_emissivity(GrainSolver solver);

// From log10 of the spectra, by photon group, power and wavelength.
// Those are linear in log power between the nodes, and keep the nearest shape beyond them.
Emissivity tabulated_emissivity(std::vector<double> wavelength, std::vector<double> powers,
                                std::vector<double> logarithms);

}  // namespace sunrise
