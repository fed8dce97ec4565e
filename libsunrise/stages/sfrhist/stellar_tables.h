// The tables that sfrhist's settings name. They are read once, and serve any number of galaxies.
#pragma once

#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/report.h"
#include "libsunrise/stellar/formation_history.h"
#include "libsunrise/stellar/ssp_grid.h"

namespace sunrise {

struct StellarTables {
  FormationHistory disk, bulge;
  SspGrid grid;
  Report notes;  // for the report of each galaxy
};

StellarTables load_stellar_tables(const SfrhistOptions& settings);

}  // namespace sunrise
