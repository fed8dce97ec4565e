// The solver's spectra for every blend of photon groups and a range of powers, in little space.
//   log10(S_lambda + floor_lambda) = sum over k of  c_k(blend, P) component_k(lambda)
// The components are the principal ones. c is a Catmull-Rom cubic in log P, and keeps its last
// value beyond the nodes. The floor lies far below what can be seen, and spares the components the
// depths of the Wien tails.
#pragma once

#include "libsunrise/dust/emission/emissivity.h"

namespace sunrise {

struct PackedSpectra {
  std::vector<double> wavelength;  // micron
  std::vector<double> floor;       // 1/micron
  std::vector<double> power;       // W/Msun, even in the logarithm
  Matrix<float> components;        // component, wavelength
  Matrix<float> coefficients;      // blend and power, component
  PhotonSharing sharing;
};

Emissivity tabulated_emissivity(PackedSpectra packed);

}  // namespace sunrise
