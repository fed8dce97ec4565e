// The stellar library that sfrhist's settings ask for.
#pragma once

#include "libsunrise/stages/job.h"
#include "libsunrise/stellar/ssp_grid.h"

namespace sunrise {

SspGrid make_library(const Setting& settings, Report& report);

}  // namespace sunrise
