// One spectrum for all the dust, chosen by its total luminosity L (Jonsson 2006, section 4.5).
//   S_alpha ~ sum over U of  U^(2 - alpha) S(U)
//   log10(f60 / f100) = 0.128 log10(L / Lsun) - 1.611
// S(U) is the spectrum per W of dust in U times the local starlight, in which the mean grain has
// 18 K. U takes 34 values, even in log U from 0.3 to 1e5. The power law is that of Dale et al.
// (2001); Jonsson took the templates of Devriendt et al. (1999). f60 and f100 are per frequency, at
// exactly 60 and 100 micron. Beyond the templates' colours the nearest holds. The relation of
// colour to luminosity is an empirical one for whole galaxies, and has not been checked against its
// source.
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

// Mixes the two templates around the colour of this luminosity. Returns the spectrum for 1 W, per
// micron, at `wavelength`.
std::vector<double> template_for(const InfraredTemplates& templates, double watts,
                                 std::span<const double> wavelength);

TemplateLight template_light(const InfraredTemplates& templates, double watts, double error,
                             std::span<const double> wavelength);

}  // namespace sunrise
