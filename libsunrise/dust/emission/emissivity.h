// The spectrum with which dust returns the power that it absorbs.
#pragma once

#include <array>
#include <functional>
#include <span>

#include "libsunrise/dust/emission/grain_solver.h"
#include "libsunrise/dust/emission/photon_groups.h"
#include "libsunrise/dust/optics.h"

namespace sunrise {

// Powers are in W per Msun of dust.
struct Emissivity {
  std::vector<double> wavelength;  // micron
  size_t groups = 1;               // 1 if the photons' energy does not matter
  bool has_features = false;       // narrower than a wavelength bin may be
  // Per micron, with an integral of 1, in one of the `blends()`. May be called from many threads.
  std::function<std::vector<double>(size_t blend, double power)> spectrum;
  bool has_blends = false;  // if not, `spectrum` is asked for the groups alone
  PhotonSharing sharing{};

  // `spectrum`, or without blends the mean of the three groups'.
  std::vector<double> in_blend(size_t blend, double power) const;
};

// kappa_abs in m2/Msun.
std::vector<double> absorption_at(const Optics& table, std::span<const double> wavelength);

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

// The same, for powers that `table` absorbs, where that differs from the sum of the grains.
Emissivity grain_emissivity(GrainSolver solver, const Optics& table);

}  // namespace sunrise
