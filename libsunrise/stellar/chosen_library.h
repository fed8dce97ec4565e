// The stellar library that sfrhist's settings ask for.
#pragma once

#include "libsunrise/io/job.h"
#include "libsunrise/stellar/library.h"

namespace sunrise {

StellarLibrary make_library(const Setting& settings, Report& report);

}  // namespace sunrise
