#include "libsunrise/formats/tables/instruments.h"
#include "libsunrise/stages/stages.h"
#include "tools/cli/command_line.h"

int main(int argc, char** argv) {
  return sunrise::run_tool(
      {.name = "broadband",
       .description = "Turns spectra into images and magnitudes, at any redshift.",
       .inputs = {{"transfer", "From mcrx."}},
       .default_output = "images.h5",
       .extra_outputs = {{"--fits", "Also write every camera and band to this FITS file."}},
       .run = sunrise::run_broadband,
       .estimate_memory = sunrise::estimate_broadband,
       .check = sunrise::check_broadband,
       .queries =
           {{{"--list-filters",
              "Print the built-in filters, or those of an instrument or a pattern, and stop."},
             sunrise::list_filters}}},
      argc, argv);
}
