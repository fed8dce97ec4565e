// The paper's infrared stage: one spectrum for all the dust, chosen by its total luminosity.
#pragma once

#include "libsunrise/dust/emission/emissivity.h"
#include "libsunrise/io/text.h"

namespace sunrise {

struct InfraredTemplates {
  std::vector<double> wavelength;            // micron
  std::vector<std::vector<double>> spectra;  // per micron, at any scale
};

// Wavelength in micron, then log10 of lambda L_lambda in a column for each template.
InfraredTemplates parse_infrared_templates(const Text& text);

// Dust in a spread of fields, with a mass that goes as dM/dU = U^-alpha, for alpha from 1 to 4.
InfraredTemplates power_law_templates(const Emissivity& emissivity, const MeanGrain& grain);

// Brighter galaxies are warmer: log10(f60 / f100) = 0.128 log10(L / Lsun) - 1.611. Mixes the two
// templates around that colour. Returns the spectrum for 1 W, per micron, at `wavelength`.
std::vector<double> template_for(const InfraredTemplates& templates, double watts,
                                 std::span<const double> wavelength);

// The template of a galaxy whose absorbed power is known to within an error.
struct TemplateLight {
  std::vector<double> spectrum;  // per micron, for 1 W
  std::vector<double> response;  // d(watts spectrum) / d(watts), in which the dust also gets warmer
  double watts = 0, error = 0;

  // In W/micron, of the light from a part of the power, such as a pixel's.
  double error_of(size_t wavelength, double part, double part_error) const;
};

TemplateLight template_light(const InfraredTemplates& templates, double watts, double error,
                             std::span<const double> wavelength);

}  // namespace sunrise
