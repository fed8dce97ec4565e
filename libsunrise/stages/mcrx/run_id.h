// The digest by which `add_to` and checkpoints know a run of the same job.
#pragma once

#include "libsunrise/stages/mcrx/transfer_inputs.h"

namespace sunrise {

// Of the contents of all that decides the expected result, however the settings spell it and
// wherever the files lie.
uint64_t digest_of(const McrxOptions& settings, const DustModels& models,
                   const TransferInputs& inputs);

std::string run_id(uint64_t digest);  // as a file holds it

// The digest in files from before release 1.2, which misses some differences between scenes.
uint64_t digest_of_release_1_1(const Setting& settings, const TransferInputs& inputs);

}  // namespace sunrise
