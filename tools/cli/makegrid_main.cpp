#include "libsunrise/stages/stages.h"
#include "tools/cli/command_line.h"

int main(int argc, char** argv) {
  return sunrise::run_tool(
      {.name = "makegrid",
       .description = "Projects the metals of the gas onto an adaptive grid.",
       .inputs = {{"particles", "From sfrhist, or an HDF5 file with a density cube."}},
       .default_output = "grid.h5",
       .run = sunrise::run_makegrid,
       .estimate_memory = sunrise::estimate_makegrid,
       .check = sunrise::check_makegrid},
      argc, argv);
}
