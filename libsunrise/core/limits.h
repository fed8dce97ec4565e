// Sizes beyond which input is refused at once. All lie well above real use.
#pragma once

#include <cstddef>

namespace sunrise::limits {

inline constexpr int kTreeLevels = 32;  // below the roots
inline constexpr int kRootsPerAxis = 1024;
inline constexpr size_t kCells = 250'000'000;
inline constexpr size_t kParticles = 2'000'000'000;
inline constexpr size_t kWavelengths = 100'000;
inline constexpr size_t kDustKinds = 8;
inline constexpr size_t kTerms = 1000;  // templates in one star's spectrum
inline constexpr size_t kTextBytes = 500'000'000;
inline constexpr size_t kSettingsBytes = 2'000'000;
inline constexpr size_t kSettingsValues = 300'000;  // after aliases are expanded
inline constexpr int kSettingsDepth = 20;

}  // namespace sunrise::limits
