// What a caller may ask of the course of a transfer.
#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <string>

#include "libsunrise/core/progress.h"

namespace sunrise {

struct RunControl {
  Progress progress = no_progress;
  // For a line that cannot wait for the report.
  std::function<void(const std::string&)> announce = [](const std::string&) {};
  std::filesystem::path output;  // checkpoints go to a folder beside it; none if it is empty
  // The rays of a run that the sink adds these to, by camera, and under "" those of the cells.
  std::map<std::string, double> earlier_rays;
  std::chrono::steady_clock::time_point started =
      std::chrono::steady_clock::now();  // for `max_time`
};

}  // namespace sunrise
