// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/stages/mcrx/input_files.h"

namespace sunrise {

inline TransferInputs read_setup(const Job& job, Report& report) {
  return read_inputs(job, report);
}

}  // namespace sunrise
