// The units in which a filter curve may give its spectral axis.
#pragma once

#include <optional>
#include <string_view>

namespace sunrise {

struct SpectralUnit {
  double microns = 1;       // the wavelength that the value 1 stands for
  bool is_inverse = false;  // a frequency, wavenumber or energy

  double wavelength(double value) const { return is_inverse ? microns / value : microns * value; }
  bool operator==(const SpectralUnit&) const = default;
};

inline constexpr SpectralUnit kAngstrom{1e-4};

// A text that is a unit and nothing else: "Angstrom", "0.1 nm", "GHz", "1 / cm", "cm^-1", "keV".
std::optional<SpectralUnit> parse_spectral_unit(std::string_view text);

}  // namespace sunrise
