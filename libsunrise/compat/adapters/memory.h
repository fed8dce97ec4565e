// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/stages/mcrx/memory.h"

namespace sunrise {

inline TallyOptions exposure_options(const Setting& settings) { return tally_options(settings); }

}  // namespace sunrise
