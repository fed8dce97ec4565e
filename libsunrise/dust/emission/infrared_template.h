// The paper's infrared stage: one spectrum for all the dust, chosen by its total luminosity.
#pragma once

#include "libsunrise/dust/emission/emissivity.h"
#include "libsunrise/model/results.h"

namespace sunrise {

struct InfraredTemplates {
  std::vector<double> wavelength;            // micron
  std::vector<std::vector<double>> spectra;  // per micron, at any scale
};

// Dust in a spread of fields, with a mass that goes as dM/dU = U^-alpha, for alpha from 1 to 4.
InfraredTemplates power_law_templates(const Emissivity& emissivity, const MeanGrain& grain);

// Brighter galaxies are warmer: log10(f60 / f100) = 0.128 log10(L / Lsun) - 1.611. Mixes the two
// templates around that colour. Returns the spectrum for 1 W, per micron, at `wavelength`.
std::vector<double> template_for(const InfraredTemplates& templates, double watts,
                                 std::span<const double> wavelength);

TemplateLight template_light(const InfraredTemplates& templates, double watts, double error,
                             std::span<const double> wavelength);

}  // namespace sunrise
