#pragma once

#include <functional>
#include <string_view>

namespace sunrise {

// How physics tells its caller where it is, without printing: the task and the share done, 0 to 1.
// It may be called from any thread, and may throw to cancel the work.
using Progress = std::function<void(std::string_view task, double done)>;

inline void no_progress(std::string_view /*task*/, double /*done*/) {}

}  // namespace sunrise
