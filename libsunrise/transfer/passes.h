// Runs the passes: walk, peel off and accumulate, under TBB.
#pragma once

#include <functional>
#include <span>

#include "libsunrise/transfer/sampling_plan.h"
#include "libsunrise/transfer/tally/absorption.h"
#include "libsunrise/transfer/tally/camera_tally.h"

namespace sunrise {

// Brings each tally from its own number of passes to goals[i], and the absorption, if there is
// one, to the plan's. What one tally gets does not depend on the others. After each pass it
// calls `go_on`, which may save the state, raise goals, or return false to stop.
void run_passes(const Scene& scene, const SamplingPlan& plan, std::span<CameraTally> tallies,
                const std::vector<size_t>& goals, Absorption* absorption,
                const std::function<bool()>& go_on);

}  // namespace sunrise
