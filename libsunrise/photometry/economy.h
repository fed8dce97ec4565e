// The paper's economy mode: a full spectrum from the transfer at a few wavelengths.
#pragma once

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

 private:
  std::vector<double> transferred_, full_;
  std::vector<Bracket> places_;  // of the full wavelengths among the transferred
};

}  // namespace sunrise
