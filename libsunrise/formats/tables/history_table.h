// The history that the setting `disk` or `bulge` names, or tabulates.
#pragma once

#include "libsunrise/io/settings/options.h"
#include "libsunrise/stellar/formation_history.h"

namespace sunrise {

FormationHistory load_history(const SfrhistOptions::Formation& given);

}  // namespace sunrise
