#include "libsunrise/stages/mcrx/timetable.h"

namespace sunrise {

double Timetable::trace_until(double deadline, double rays, const Progress& progress,
                              const Trace& trace) const {
  constexpr double kFewestRays = 2048, kTrialShare = 0.2;
  struct TooSlow {
    double rays_in_time;
  };
  const double start = now();

  try {
    trace(rays, [&](std::string_view task, double done) {
      progress(task, done);
      const double at = now();

      if (rays <= kFewestRays || done > 0.5 || at - start < kTrialShare * (deadline - start))
        return;
      const double pace = (at - start) / done;
      if (at + pace * (1 - done) > deadline) throw TooSlow{rays * (deadline - at) / pace};
    });
  } catch (const TooSlow& slow) {
    rays = std::max(kFewestRays, std::floor(slow.rays_in_time));
    trace(rays, progress);
  }
  return rays;
}

}  // namespace sunrise
