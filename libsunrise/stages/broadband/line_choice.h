// The emission lines that the setting `line_images` asks for.
#pragma once

#include <span>

#include "libsunrise/io/settings/settings.h"

namespace sunrise {

// Rising indices into the names and their wavelengths, which are in micron and in the rest frame.
std::vector<size_t> chosen_lines(const Setting& given, const std::vector<std::string>& names,
                                 std::span<const double> wavelength);

}  // namespace sunrise
