// The files that the setting `grains` names. docs/dust.md has their layouts.
#pragma once

#include "libsunrise/dust/emission/grain_mix.h"
#include "libsunrise/io/settings/options.h"

namespace sunrise {

GrainMix load_grains(const ListOption<McrxOptions::Grain>& entries, bool needs_enthalpy);

Efficiencies parse_efficiencies(const Text& text);

}  // namespace sunrise
