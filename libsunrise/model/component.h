// What emitted the light, wherever it was scattered afterwards.
#pragma once

#include <array>
#include <cstdint>

namespace sunrise {

// Gas is the nebular continuum and the lines, and a nucleus includes its torus.
enum class Component : uint8_t { kStars, kGas, kNucleus, kDust };

inline constexpr std::array kComponentNames{"stars", "gas", "nucleus", "dust"};
inline constexpr size_t kComponents = kComponentNames.size();

}  // namespace sunrise
