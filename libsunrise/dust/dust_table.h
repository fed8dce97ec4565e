// Optical properties of dust: built in, or from the user's table.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/dust/optics.h"

namespace sunrise {

// The built-in dust of this name, or else the Draine kext table or CSV table at `path`.
Optics load_dust(std::string_view name, const std::filesystem::path& path);

// The optics at other wavelengths, in any order. A wavelength of the table gets its value exactly.
// Adds a warning where the table had to be extended.
Optics optics_at(const Optics& table, std::span<const double> wavelength,
                 std::vector<std::string>& warnings);

}  // namespace sunrise
