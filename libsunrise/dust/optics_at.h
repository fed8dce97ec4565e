// A dust's optics between and beyond the rows of its table.
// Between rows, log kappa is linear in log lambda, as are the albedo, the asymmetry and the
// scattering matrix. Below the table its first row holds. Above it the last row holds, except that
//   kappa = kappa_last (lambda / lambda_last)^s
// where s is the slope of log kappa over the table's last octave, kept within -2 and 0.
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
