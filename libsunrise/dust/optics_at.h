// A dust's optics between and beyond the rows of its table.
#pragma once

#include <span>
#include <string>

#include "libsunrise/dust/optics.h"

namespace sunrise {

// The optics at other wavelengths, in any order. A wavelength of the table gets its value exactly.
// Adds a warning where the table had to be extended.
Optics optics_at(const Optics& table, std::span<const double> wavelength,
                 std::vector<std::string>& warnings);

}  // namespace sunrise
