// The stellar populations that the settings `stars`, `grid_axes` and `starburst99` name.
#pragma once

#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/report.h"
#include "libsunrise/stellar/population.h"

namespace sunrise {

// By rising metallicity, each with its ionising rate and its remaining mass.
std::vector<StellarPopulation> load_populations(const SfrhistOptions& settings, Report& report);

}  // namespace sunrise
