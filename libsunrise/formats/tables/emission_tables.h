// Tables of the light of dust.
#pragma once

#include "libsunrise/dust/emission/infrared_template.h"
#include "libsunrise/io/text.h"

namespace sunrise {

// Stochastic Milky Way dust, from the table that tools/packing/pack_emission.py writes.
Emissivity builtin_emissivity();

// Wavelength in micron, then log10 of lambda L_lambda in a column for each template.
InfraredTemplates parse_infrared_templates(const Text& text);

}  // namespace sunrise
