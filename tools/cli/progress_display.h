// Progress on standard error: a bar on a terminal, plain lines in a log.
#pragma once

#include <chrono>
#include <mutex>
#include <string>
#include <string_view>

namespace sunrise {

class ProgressDisplay {
 public:
  explicit ProgressDisplay(std::string tool);

  void update(std::string_view task, double done);  // from any thread
  void clear();                                     // before anything else is printed

 private:
  using Clock = std::chrono::steady_clock;

  std::string tool_, task_;
  bool terminal_, bar_showing_ = false;
  double shown_ = 0;
  Clock::time_point shown_at_;
  std::mutex mutex_;
};

}  // namespace sunrise
