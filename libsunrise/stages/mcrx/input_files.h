// mcrx's input files.
#pragma once

#include "libsunrise/stages/job.h"
#include "libsunrise/stages/mcrx/memory.h"
#include "libsunrise/stages/mcrx/transfer_inputs.h"

namespace sunrise {

TransferInputs read_inputs(const Job& job, Report& report);

// From the shapes of the arrays alone.
MemoryPlan plan_memory(const Job& job, double free_bytes);

// The file of the setting `add_to`, if that is set. Refuses one of another job.
std::optional<Hdf5Reader> open_earlier(const McrxOptions& settings, const TransferInputs& inputs,
                                       const std::vector<Camera>& cameras, Report& report);

}  // namespace sunrise
