// Sizes beyond which input is refused at once. All lie well above real use.
#pragma once

#include <cstddef>

namespace sunrise::limits {

inline constexpr int kTreeLevels = 32;  // below the roots
inline constexpr int kRootsPerAxis = 1024;
inline constexpr size_t kCells = 500'000'000;
inline constexpr size_t kParticles = 2'000'000'000;
inline constexpr size_t kWavelengths = 100'000;
inline constexpr size_t kDustKinds = 8;

}  // namespace sunrise::limits
