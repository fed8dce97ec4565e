// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/transfer/passes.h"

namespace sunrise {

inline void expose(const Scene& scene, const SamplingPlan& plan, std::span<CameraTally> tallies,
                   const std::vector<size_t>& goals, Absorption* absorption,
                   const std::function<bool()>& go_on) {
  run_passes(scene, plan, tallies, goals, absorption, go_on);
}

}  // namespace sunrise
