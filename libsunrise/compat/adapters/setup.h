// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/stages/mcrx/transfer_inputs.h"

namespace sunrise {

inline TransferInputs read_setup(const Job& job, Report& report) {
  return read_inputs(job, report);
}

}  // namespace sunrise
