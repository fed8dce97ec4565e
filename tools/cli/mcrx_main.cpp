#include "libsunrise/stages/stages.h"
#include "tools/cli/command_line.h"

int main(int argc, char** argv) {
  return sunrise::run_tool(
      {.name = "mcrx",
       .description = "Carries the light of the stars through the dust to the cameras.",
       .inputs = {{"particles", "From sfrhist, or your own."},
                  {"grid", "From makegrid, or your own."}},
       .default_output = "transfer.h5",
       .run = sunrise::run_mcrx,
       .estimate_memory = sunrise::estimate_mcrx,
       .check = sunrise::check_mcrx},
      argc, argv);
}
