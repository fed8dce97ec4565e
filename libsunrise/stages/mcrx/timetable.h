// Shares the setting `max_time` out between the parts of a run.
#pragma once

#include <chrono>
#include <cmath>
#include <functional>

#include "libsunrise/core/progress.h"
#include "libsunrise/io/settings/options.h"

namespace sunrise {

// Times are in seconds since the start.
class Timetable {
 public:
  Timetable(const McrxOptions& settings, std::chrono::steady_clock::time_point started)
      : started_(started), end_(settings.max_time.value_or(INFINITY)) {}

  double now() const { return std::chrono::duration<double>(Clock::now() - started_).count(); }
  // For a part that may take this share of the time that is left.
  double deadline(double share) const { return (1 - share) * now() + share * end_; }

  // For rays that count only when all are in. Calls `trace`, and if its progress shows that it
  // would miss the deadline, stops it and calls it again with fewer. Returns the rays traced.
  using Trace = std::function<void(double rays, const Progress& progress)>;
  double trace_until(double deadline, double rays, const Progress& progress,
                     const Trace& trace) const;

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point started_;
  double end_;
};

}  // namespace sunrise
