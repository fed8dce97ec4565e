// The command line that the four tools share.
#pragma once

#include <string>
#include <vector>

#include "libsunrise/stages/job.h"

namespace sunrise {

struct Argument {
  std::string name;  // "particles" for an input, "--fits" for an extra output
  std::string help;
};

// A flag that prints an answer and stops. Its word may be left out, and is then empty.
struct Query {
  Argument flag;
  std::string (*answer)(std::string_view word);
};

struct Tool {
  std::string name;  // also its section of the settings
  std::string description;
  std::vector<Argument> inputs;
  std::string default_output;
  std::vector<Argument> extra_outputs;
  Report (*run)(const Job&);
  // Answers --estimate: the peak memory, in bytes, that `run` would need.
  double (*estimate_memory)(const Job&);
  // Answers --check: throws what `run` would, and writes nothing.
  void (*check)(const Job&);
  std::vector<Query> queries{};
};

// Parses flags and settings, runs the stage, prints its report or its error, and returns the exit
// status.
int run_tool(const Tool& tool, int argc, char** argv);

}  // namespace sunrise
