#pragma once

#include <span>
#include <vector>

namespace sunrise {

// Each wavelength stands for a bin that reaches halfway to its neighbours. The first and the last
// bin end at their wavelength, so a sum of value times width is the trapezoid rule. Returns one
// more edge than there are wavelengths.
std::vector<double> bin_edges(std::span<const double> wavelength);

// The widths of those bins, in micron. A lone wavelength stands for 1 micron.
std::vector<double> bin_widths(std::span<const double> wavelength);

}  // namespace sunrise
