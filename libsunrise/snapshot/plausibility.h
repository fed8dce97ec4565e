// Notes on particles that were read without a fault, and yet are not what a galaxy looks like.
#pragma once

#include "libsunrise/snapshot/gather.h"

namespace sunrise {

// Totals that no galaxy has, which mostly means a wrong unit or column.
void note_absurd_totals(const GatheredGalaxy& galaxy, Report& report);
// `kind` names the particles, such as "stars".
void note_empty_centre(std::span<const Vec3> position, std::string_view kind, Report& report);
void note_hot_gas(const Gas& gas, Report& report);
void note_stars_older_than_the_universe(const GatheredGalaxy& galaxy, Report& report);

}  // namespace sunrise
