// The units of stellar grids, as astropy, unyt and SKIRT spell them: "W/(um solMass)",
// "erg/(Hz*s)", "Lsun Hz-1", "1e6 yr".
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sunrise {

// How many of `wanted` make one `unit`. Every quantity of a grid is for one solar mass, whether or
// not its unit says so. Throws Error, which begins with `where`, if the two are not of one kind.
double unit_factor(std::string_view unit, std::string_view wanted, const std::string& where);

// For each wavelength in micron, what turns a luminosity per wavelength or per frequency into
// W/micron.
std::vector<double> luminosity_factors(std::string_view unit, std::span<const double> wavelength,
                                       const std::string& where);

}  // namespace sunrise
