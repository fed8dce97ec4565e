// The light of grains in a given radiation field, size by size.
#pragma once

#include <span>

#include "libsunrise/core/matrix.h"
#include "libsunrise/dust/emission/grain_mix.h"

namespace sunrise {

// A grain of cross-section C (m2), in the mean intensity J, absorbs and emits
//   H = 4 pi  integral of C J dlambda,   Lambda(T) = 4 pi  integral of C B(T) dlambda      (W)
// In equilibrium, Lambda(T) = H. A small grain is heated by single photons and cools continuously
// between them (Guhathakurta & Draine 1989). The chances p of its levels of enthalpy U follow from
//   p_f Lambda(T_f) = sum over i < f of  p_i (G(U_(f-1) - U_i) - G(U_f - U_i))
// where G(D) is the power that photons bring beyond the first D of their energy, so G(0) = H. It
// emits 4 pi C sum of p_f B(T_f), scaled to the power H. The levels lie within 1 and 4000 K.
// A grain whose enthalpy in equilibrium exceeds 100 of the hardest photons is taken to be in
// equilibrium. No grain is destroyed: one that would be hotter has the spectrum of 4000 K.
class GrainSolver {
 public:
  static constexpr size_t kFewLevels = 240;  // for tables, which take thousands of fields

  GrainSolver(GrainMix mix, bool stochastic, size_t levels = 400);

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
  size_t levels_;
  std::vector<double> widths_, temperature_;
  Matrix<double> planck_;                // temperature, wavelength; 4 pi B
  std::vector<Matrix<double>> cooling_;  // for each material: size, temperature; W
};

}  // namespace sunrise
