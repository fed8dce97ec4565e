#include "libsunrise/formats/stellar/cloudy_lines.h"

#include <cmath>

#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

// The refractive index of standard air (Peck & Reeder 1972), at a wavelength in micron.
double air_index(double wavelength) {
  const double s2 = 1 / (wavelength * wavelength);
  return 1 + 1e-8 * (8060.51 + 2480990 / (132.274 - s2) + 17455.7 / (39.32957 - s2));
}

bool is_hydrogen(std::string_view label) {
  return take_word(label) == "H" && take_word(label) == "1";
}

}  // namespace

void adopt_cloudy_lines(Lines& lines) {
  static constexpr std::pair<const char*, double> kNamed[] = {
      {"Ly-alpha", 0.121567}, {"H-beta", 0.486269}, {"H-alpha", 0.656462}};  // in vacuum
  bool is_vacuum = false;
  for (size_t i = 0; i < lines.name.size(); ++i) {
    if (!is_hydrogen(lines.name[i])) continue;
    for (const auto& [name, vacuum] : kNamed) {
      // Air shortens a wavelength by 2.8e-4.
      const double offset = std::abs(lines.wavelength[i] / vacuum - 1);
      if (offset < 5e-4) lines.name[i] = name;
      if (offset < 1e-4 && vacuum > 0.2) is_vacuum = true;
    }
  }
  for (double& wavelength : lines.wavelength) {
    if (!is_vacuum && wavelength > 0.2) wavelength *= air_index(wavelength);
  }
}

}  // namespace sunrise
