// What the readers of stellar grids return, and the checks that every grid must pass.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "libsunrise/stellar/population.h"

namespace sunrise {

struct StellarGrid {
  std::string format;  // as the report names it
  // What the file says of its tracks, library and mass function. Files that differ in it do not
  // make one grid.
  std::string model;
  std::vector<StellarPopulation> populations;
  std::vector<std::string> citations, warnings;
};

// Takes a population as its file has it, in the library's units. Makes its ages positive, fills in
// missing ionising rates, and refuses what no burst of one solar mass can be. `origin` names the
// file in messages.
void finish_population(StellarPopulation& population, const std::string& origin);

// Photons/s below the Lyman limit, from W/micron against micron.
double ionising_photons(std::span<const double> wavelength, std::span<const double> spectrum);

}  // namespace sunrise
