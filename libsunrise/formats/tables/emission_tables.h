// Tables of the light of dust.
#pragma once

#include "libsunrise/dust/emission/infrared_template.h"
#include "libsunrise/io/text.h"

namespace sunrise {

// The stochastic emission of a built-in dust, by its proper name, from the table that
// tools/packing/pack_emission.py writes.
Emissivity builtin_emissivity(std::string_view dust);
Emissivity builtin_emissivity();                           // of milky-way
std::string builtin_emission_path(std::string_view dust);  // see io/builtin.h

// Wavelength in micron, then log10 of lambda L_lambda in a column for each template.
InfraredTemplates parse_infrared_templates(const Text& text);

}  // namespace sunrise
