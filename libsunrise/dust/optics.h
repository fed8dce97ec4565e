// What the transfer needs to know of one kind of dust.
//   tau = kappa Sigma,   kappa_sca = a kappa,   kappa_abs = (1 - a) kappa,   g = <cos theta>
// kappa is `opacity`, Sigma the column of dust in Msun/kpc2, a `albedo` and g `asymmetry`; see
// Jonsson (2006, section 3.2). Scattering depends on the angle theta alone, by Henyey-Greenstein's
// function (transfer/scene/sampling.h) or by a table. data/README.md credits the built-in
// dusts.
#pragma once

#include <vector>

#include "libsunrise/core/matrix.h"

namespace sunrise {

struct Optics {
  std::vector<double> wavelength;  // micron
  std::vector<double> opacity;     // kpc2 per Msun of dust; absorption and scattering together
  std::vector<double> albedo;
  std::vector<double> asymmetry;  // mean cosine of the scattering angle

  // A tabulated phase function, linear between its cosines, which rise from -1 to 1. Its mean over
  // the sphere is 1. Empty for Henyey-Greenstein.
  std::vector<double> phase_cosine;
  Matrix<double> phase;  // wavelength, cosine
};

}  // namespace sunrise
