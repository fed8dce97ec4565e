#include "libsunrise/stages/stages.h"
#include "tools/cli/command_line.h"

int main(int argc, char** argv) {
  return sunrise::run_tool(
      {.name = "sfrhist",
       .description = "Reads a GADGET snapshot, and gives its stars their spectra.",
       .inputs = {{"snapshot", "A file, or the base name or folder of a split snapshot."}},
       .default_output = "particles.h5",
       .run = sunrise::run_sfrhist,
       .estimate_memory = sunrise::estimate_sfrhist,
       .check = sunrise::check_sfrhist},
      argc, argv);
}
