// The radiation field that the setting `mean_intensity` asks for.
#pragma once

#include "libsunrise/stages/mcrx/loaded.h"
#include "libsunrise/stages/mcrx/pass_controller.h"

namespace sunrise {

// Of all the emitters, the heated dust among them.
MeanIntensity trace_mean_intensity(const Job& job, Loaded& loaded, Sampling sampling,
                                   PassController& controller);

}  // namespace sunrise
