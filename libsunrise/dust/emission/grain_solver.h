// The light of grains in a given radiation field, size by size.
#pragma once

#include <span>

#include "libsunrise/core/matrix.h"
#include "libsunrise/dust/emission/grain_mix.h"

namespace sunrise {

// A grain in equilibrium emits what it absorbs at one temperature. A small one is heated by single
// photons and cools between them; its distribution of temperatures is the steady state of that,
// with continuous cooling (Guhathakurta & Draine 1989). No grain is destroyed.
class GrainSolver {
 public:
  GrainSolver(GrainMix mix, bool stochastic);

  const GrainMix& mix() const { return mix_; }

  // `intensity` is J in W/m2/micron/sr at the mix's wavelengths. Returns material, wavelength: W
  // per micron and H, in all directions together.
  Matrix<double> emission(std::span<const double> intensity) const;

 private:
  // Adds the grain's power to the temperatures at which it is radiated.
  void distribute(const GrainMaterial& material, const GrainSize& size,
                  std::span<const double> cooling, std::span<const double> intensity,
                  std::span<double> power) const;

  GrainMix mix_;
  bool stochastic_;
  std::vector<double> widths_, temperature_;
  Matrix<double> planck_;                // temperature, wavelength; 4 pi B
  std::vector<Matrix<double>> cooling_;  // for each material: size, temperature; W
};

}  // namespace sunrise
