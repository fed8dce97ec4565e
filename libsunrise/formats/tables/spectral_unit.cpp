#include "libsunrise/formats/tables/spectral_unit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "libsunrise/core/units.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

constexpr double kHertz = units::kSpeedOfLight / units::kMicron;
constexpr double kElectronVolt = kHertz * units::kPlanck / 1.602176634e-19;

struct Spellings {
  std::string_view names;
  SpectralUnit unit;
};

// No meV, which in lower case is also MeV.
constexpr std::array kUnits{
    Spellings{"a aa ang angs angstrom angstroem angstr\u00f6m \u00c5 \u00e5 \u212b "
              "\u00c5ngstr\u00f6m \u00e5ngstr\u00f6m \u00c5ngstrom",
              kAngstrom},
    Spellings{"nm nanometer nanometre", {1e-3}},
    Spellings{"um mum micron micrometer micrometre \u00b5m \u03bcm \u00b5 \u03bc", {1}},
    Spellings{"mm millimeter millimetre", {1e3}},
    Spellings{"cm centimeter centimetre", {1e4}},
    Spellings{"m meter metre", {1e6}},
    Spellings{"hz hertz", {kHertz, true}},
    Spellings{"khz", {kHertz / 1e3, true}},
    Spellings{"mhz megahertz", {kHertz / 1e6, true}},
    Spellings{"ghz gigahertz", {kHertz / 1e9, true}},
    Spellings{"thz terahertz", {kHertz / 1e12, true}},
    Spellings{"icm kayser", {1e4, true}},
    Spellings{"ev", {kElectronVolt, true}},
    Spellings{"kev", {kElectronVolt / 1e3, true}}};

std::optional<SpectralUnit> named(std::string_view word) {
  if (word.size() > 5 && word.ends_with('s')) word.remove_suffix(1);
  for (const Spellings& known : kUnits) {
    if (std::ranges::count(split(known.names, ' '), word) > 0) return known.unit;
  }
  return std::nullopt;
}

// A unit, or one over a length.
std::optional<SpectralUnit> with_power(std::string_view word) {
  std::optional<SpectralUnit> length;
  if (word.starts_with("1/")) length = named(word.substr(2));
  for (const std::string_view power : {"-1", "^-1", "\u207b\u00b9"}) {
    if (word.ends_with(power)) length = named(word.substr(0, word.size() - power.size()));
  }
  if (length && !length->is_inverse) return SpectralUnit{length->microns, true};
  return named(word);
}

}  // namespace

std::optional<SpectralUnit> parse_spectral_unit(std::string_view text) {
  std::string plain = lower_case(text);
  if (const size_t stars = plain.find("**"); stars != std::string::npos)
    plain.replace(stars, 2, "^");
  std::erase_if(plain, [](char letter) {
    return std::string_view(" \t(){}$\\'\"").find(letter) != std::string_view::npos;
  });
  if (const std::optional<SpectralUnit> unit = with_power(plain)) return unit;
  // A power of ten may lead, as in the VOTable standard's "0.1nm".
  if (plain.starts_with("10^")) plain.replace(0, 3, "1e");
  for (size_t digits = std::min<size_t>(plain.size(), 12); digits > 0; --digits) {
    const std::optional<double> factor = parse_number(plain.substr(0, digits));
    std::optional<SpectralUnit> unit = factor ? with_power(plain.substr(digits)) : std::nullopt;
    if (!unit || !(std::abs(std::remainder(std::log10(*factor), 1)) < 1e-9)) continue;
    unit->microns = unit->wavelength(*factor);
    return unit;
  }
  return std::nullopt;
}

}  // namespace sunrise
