// What the transfer needs to know of one kind of dust.
//   tau = kappa Sigma,   kappa_sca = a kappa,   kappa_abs = (1 - a) kappa,   g = <cos theta>
// kappa is `opacity`, Sigma the column of dust in Msun/kpc2, a `albedo` and g `asymmetry`; see
// Jonsson (2006, section 3.2). Scattering depends on the angle theta alone, by Henyey-Greenstein's
// function (transfer/scene/sampling.h) or by a table. data/README.md credits the built-in
// dusts.
//
// With Q > 0 in the scattering plane, and P1 the phase function, polarised light scatters as
//   I' = P1 I + P2 Q,   Q' = P2 I + P1 Q,   U' = P3 U - P4 V,   V' = P4 U + P3 V
// That holds for spheres; aligned grains are left out. White (1979) has, at mu = cos theta,
//   P2 = -peak s P1,   P3 = 2 mu P1 / (1 + mu^2),   P4 = -circular s P1
// with s = (1 - mu^2) / (1 + mu^2). His skew of P4 is left out.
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

  // A row for each wavelength, or empty if the matrix is not known. It holds White's two peaks, or
  // else P2 at each of the cosines, then P3 and then P4, on the scale of `phase`.
  static constexpr size_t kPeaks = 2;
  Matrix<double> polarisation{};
};

}  // namespace sunrise
