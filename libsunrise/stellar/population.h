// Instantaneous bursts of star formation, as Starburst99 gives them.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/io/text.h"

namespace sunrise {

// One metallicity, for one solar mass at birth.
struct StellarPopulation {
  double metallicity = 0;
  std::vector<double> age, wavelength;  // yr, micron; both rising
  Matrix<double> stellar;               // age, wavelength; W/micron
  Matrix<double> nebular;               // the same, if gas takes up every ionising photon
  std::vector<double> ionising_rate;    // by age; 1/s
  std::vector<double> remaining_mass;   // by age; Msun. Empty if unknown.
};

// Padova tracks with AGB stars and a Kroupa mass function, by rising metallicity.
std::vector<StellarPopulation> builtin_populations();

// What a .spectrum1 file itself does not say.
struct PopulationFacts {
  std::optional<double> metallicity, mass;  // mass fraction; Msun
};

// Takes what `given` leaves open from the .input1 or .output1 file beside it, the ionising rates
// from the .quanta1 file, and the mass loss from the .yield1 file. Refuses continuous star
// formation.
StellarPopulation read_starburst99(const std::filesystem::path& spectrum, PopulationFacts given);

StellarPopulation parse_starburst99_spectrum(const Text& text, double mass);
PopulationFacts parse_starburst99_parameters(const Text& text);

}  // namespace sunrise
