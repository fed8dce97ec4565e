// Wavelengths and frequencies as people type them: "230GHz", "1.2 - 1.4 um", "500nm to 0.6um".
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "libsunrise/formats/tables/spectral_unit.h"

namespace sunrise {

struct SpectralValue {
  double number = 0;                 // above 0
  std::optional<SpectralUnit> unit;  // none for a bare number
};

std::optional<SpectralValue> parse_spectral_value(std::string_view text);

// Two of them, parted by a dash, "to", ".." or ":". A unit at one end alone holds for both.
std::optional<std::array<SpectralValue, 2>> parse_spectral_range(std::string_view text);

}  // namespace sunrise
