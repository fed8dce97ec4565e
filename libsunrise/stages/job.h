// What a stage is given, and what it hands back.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "libsunrise/core/progress.h"
#include "libsunrise/io/settings/settings.h"

namespace sunrise {

struct Job {
  std::vector<std::filesystem::path> inputs;
  std::filesystem::path output;
  std::map<std::string, std::filesystem::path> extra_outputs;  // by flag, such as "--fits"
  Setting settings;                                            // the stage's section
  Progress progress = no_progress;
  // For a line that cannot wait for the report, such as the memory that a run will need.
  std::function<void(const std::string&)> announce = [](const std::string&) {};
};

struct Report {
  std::vector<std::string> lines;     // what came in and went out
  std::vector<std::string> warnings;  // what was assumed, dropped or clamped; stored in the output
  // What each `auto`, and each default that depends on the input, came to: key, value as JSON. The
  // output records these in place of the settings as given.
  std::vector<std::pair<std::string, std::string>> resolved;

  void resolve(std::string key, double value) { resolve_json(std::move(key), json_of(value)); }
  void resolve(std::string key, std::string_view word) {
    resolve_json(std::move(key), json_of(word));
  }
  void resolve_json(std::string key, std::string json) {
    resolved.emplace_back(std::move(key), std::move(json));
  }
};

}  // namespace sunrise
