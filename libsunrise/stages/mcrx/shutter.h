// Decides how long the cameras of a turn stay open, and keeps their checkpoints.
#pragma once

#include <chrono>

#include "libsunrise/io/job.h"
#include "libsunrise/stages/mcrx/checkpoint.h"
#include "libsunrise/transfer/plan.h"

namespace sunrise {

class Shutter {
 public:
  Shutter(const Job& job, uint64_t digest, size_t turns);

  // Takes the exposures, and the absorption if given, to the rays, noise or time that was asked
  // for.
  void expose_turn(const Scene& scene, const Plan& plan, std::span<Exposure> exposures,
                   Absorption* absorption);

  void finish() const { checkpoint_.remove(); }

 private:
  using Clock = std::chrono::steady_clock;

  size_t next_goal(const Plan& plan, const Exposure& exposure) const;

  const Job& job_;
  Checkpoint checkpoint_;
  size_t turns_, turn_ = 0;
  Clock::time_point started_ = Clock::now(), saved_ = started_;
};

}  // namespace sunrise
