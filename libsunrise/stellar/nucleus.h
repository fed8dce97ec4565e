// An accreting black hole, as a point that shines alike in all directions.
//   L_bol = epsilon Mdot c^2,   L_Edd = 1.257e31 W for each Msun of the hole
// With f = L_bol / L_Edd, a flow below f_0 radiates only f / f_0 of that (Churazov et al. 2005,
// with f_0 = 0.1). No gas absorbs or reprocesses its ionising light, which meets the dust like any
// other.
#pragma once

#include <string>
#include <vector>

#include "libsunrise/core/matrix.h"

namespace sunrise {

struct Accretion {
  double efficiency = 0.1;
  bool eddington_limit = false;
  double inefficient_below = 0;  // f_0

  bool needs_mass() const { return eddington_limit || inefficient_below > 0; }
  double luminosity(double rate, double mass) const;  // W, from Msun/yr and Msun
};

double eddington_luminosity(double mass);  // W, from Msun

// A family of spectra with one parameter, or a single one.
struct NucleusSpectra {
  std::vector<double> wavelength;  // micron, rising
  std::vector<double> node;        // of the parameter, rising
  Matrix<double> share;            // node, wavelength; L_lambda / L_bol in 1/micron

  // On other wavelengths, with the luminosity kept. Between its own, a spectrum is a power law.
  NucleusSpectra rebinned(const std::vector<double>& to) const;
  double whole(size_t row) const;  // the integral
};

}  // namespace sunrise
