// Economy mode: a full spectrum from the transfer at a few wavelengths (Jonsson 2006, section 4.5).
//   L(lambda) = L_0(lambda) A(lambda),   A_i = L_i / L_0(lambda_i)
// L_0 is the dust-free spectrum, and L_i the light at the transferred wavelengths. A is a power law
// between them. If A exceeds 3 at either neighbour, the light is mostly scattered, and L itself is
// that power law. Below the first wavelength the first value holds. Beyond the last, lambda_n,
//   A = A_n^d,   d = (lambda / lambda_n)^-1.7
// or 1 - d if A_n is 0, or 1 if A_n exceeds 3. Features of the dust between the wavelengths are
// missed, and the errors leave that out.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "libsunrise/core/interpolation.h"

namespace sunrise {

class EconomyInterpolation {
 public:
  EconomyInterpolation(std::vector<double> transferred, std::vector<double> full);

  // The attenuation is interpolated and multiplies the dust-free spectrum. Where scattered light
  // dominates, that has no meaning, and the transferred light itself is interpolated.
  void interpolate(std::span<const double> transferred, std::span<const double> dust_free,
                   std::span<double> result) const;
  // The errors of that result, for the errors of the transferred light and the relative error of
  // the dust-free spectrum. Without the latter, it is taken to be that of the transferred light.
  void interpolate_errors(std::span<const double> transferred, std::span<const double> errors,
                          std::span<const double> light, std::optional<double> dust_free_error,
                          std::span<double> result) const;

  // In micron, for each transferred wavelength: turns what is absorbed there into the W that are
  // absorbed around it, if the absorbed share of this spectrum runs straight between them.
  std::vector<double> absorbing_widths(std::span<const double> dust_free) const;

 private:
  // Its place among the transferred wavelengths at which `values` is above 0, if there are any.
  Bracket lit_place(size_t full, std::span<const double> values) const;

  std::vector<double> transferred_, full_;
  std::vector<Bracket> places_;  // of the full wavelengths among the transferred
  std::vector<double>
      depths_;  // of the full wavelengths, over that at the last transferred; at most 1
};

}  // namespace sunrise
