// Stellar populations: the built-in ones, and the output files of Starburst99 (Leitherer et al.
// 1999).
#pragma once

#include <filesystem>
#include <optional>

#include "libsunrise/io/text.h"
#include "libsunrise/stellar/population.h"

namespace sunrise {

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

// By its name: NAME.spectrum1, with any run number, gzipped or not.
bool is_starburst99_spectrum(const std::filesystem::path& path);

// The tracks and mass function that the .input1 file beside it names. Empty without that file.
std::string starburst99_model(const std::filesystem::path& spectrum);

StellarPopulation parse_starburst99_spectrum(const Text& text, double mass);
PopulationFacts parse_starburst99_parameters(const Text& text);

}  // namespace sunrise
