// The radiation field that the setting `mean_intensity` asks for.
#pragma once

#include "libsunrise/stages/mcrx/pass_controller.h"
#include "libsunrise/stages/mcrx/transfer.h"

namespace sunrise {

// Of all the emitters, the heated dust among them.
MeanIntensity trace_mean_intensity(const McrxOptions& settings, const TransferScene& scene,
                                   Report& report, Sampling sampling, PassController& controller);

}  // namespace sunrise
