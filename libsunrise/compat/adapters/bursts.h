// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/formats/tables/starburst99.h"

namespace sunrise {

inline std::vector<StellarPopulation> builtin_bursts() { return builtin_populations(); }

}  // namespace sunrise
