#include "tools/cli/progress_display.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace sunrise {

ProgressDisplay::ProgressDisplay(std::string tool)
    : tool_(std::move(tool)), terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressDisplay::update(std::string_view task, double done) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock) return;
  const Clock::time_point now = Clock::now();
  const double waited = std::chrono::duration<double>(now - shown_at_).count();
  // A log gets a line for each tenth, but none within two seconds, and one a minute at least.
  const bool due = terminal_ ? waited > 0.1 : waited > 60 || (waited > 2 && done >= shown_ + 0.1);
  if (task == task_ && !due) return;
  task_ = task;
  shown_ = std::clamp(done, 0.0, 1.0);
  shown_at_ = now;
  constexpr int kWidth = 24;
  const std::string line = terminal_
                               ? fmt::format("\r\033[K{}: [{:<{}}] {:3.0f}% {}", tool_,
                                             std::string(static_cast<size_t>(shown_ * kWidth), '#'),
                                             kWidth, 100 * shown_, task)
                               : fmt::format("{}: {}: {:.0f}%\n", tool_, task, 100 * shown_);
  std::fputs(line.c_str(), stderr);
  bar_showing_ = terminal_;
}

void ProgressDisplay::clear() {
  const std::lock_guard lock(mutex_);
  if (bar_showing_) std::fputs("\r\033[K", stderr);
  bar_showing_ = false;
}

}  // namespace sunrise
