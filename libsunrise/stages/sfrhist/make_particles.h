// sfrhist's work: ages for the stars that lack them, and a spectrum and a radius for each.
#pragma once

#include "libsunrise/core/progress.h"
#include "libsunrise/snapshot/gather.h"
#include "libsunrise/stages/sfrhist/stellar_tables.h"

namespace sunrise {

Particles make_particles(GatheredGalaxy galaxy, const SfrhistOptions& settings,
                         const StellarTables& tables, Report& report,
                         const Progress& progress = no_progress);

}  // namespace sunrise
