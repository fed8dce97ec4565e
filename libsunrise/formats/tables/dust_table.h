// Optical properties of dust: built in, or from the user's table.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/dust/optics.h"
#include "libsunrise/io/text.h"

namespace sunrise {

// The proper name of the built-in dust that `name` stands for, or else an empty string.
std::string builtin_dust_name(std::string_view name);

// The built-in dust of this name, or else the Draine kext table or CSV table at `path`.
Optics load_dust(std::string_view name, const std::filesystem::path& path);

// A Draine kext table or a CSV table, told apart by their headers. docs/dust.md has the layouts.
Optics parse_dust(const Text& text);

// The optics at other wavelengths, in any order. A wavelength of the table gets its value exactly.
// Adds a warning where the table had to be extended.
Optics optics_at(const Optics& table, std::span<const double> wavelength,
                 std::vector<std::string>& warnings);

}  // namespace sunrise
