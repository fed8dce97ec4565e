// Optical properties of dust: built in, or from the user's table.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/dust/mega_grain.h"
#include "libsunrise/dust/optics.h"
#include "libsunrise/io/text.h"

namespace sunrise {

// The proper name of the built-in dust that `name` stands for, or else an empty string.
std::string builtin_dust_name(std::string_view name);

// The built-in dust of this name, or else the Draine kext table or CSV table at `path`.
Optics load_dust(std::string_view name, const std::filesystem::path& path);

// A Draine kext table or a CSV table, told apart by their headers. docs/dust.md has the layouts.
Optics parse_dust(const Text& text);

// From the table that tools/packing/pack_clumps.py writes.
MegaGrainModel builtin_mega_grains();

}  // namespace sunrise
