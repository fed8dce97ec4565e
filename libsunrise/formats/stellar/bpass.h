// The files of BPASS (Eldridge et al. 2017; Stanway & Eldridge 2018). Each is of one metallicity,
// which only its name gives, and of a burst of 1e6 Msun at log age = 6.0, 6.1 ... 11.0.
#pragma once

#include <filesystem>

#include "libsunrise/formats/stellar/stellar_grid.h"
#include "libsunrise/io/text.h"

namespace sunrise {

bool looks_like_bpass(std::string_view first_text);

// A spectra-* file, with the ionizing-* and starmass-* files beside it that share its name.
StellarGrid read_bpass(const std::filesystem::path& spectra);

// The parts of that. The spectra have a row for every Angstrom up to 10 micron; beyond 1 micron
// they are averaged to a resolving power of about 5000, which takes a fifth of the memory.
StellarPopulation read_bpass_spectra(const std::filesystem::path& spectra);
std::vector<double> parse_bpass_rates(const Text& text, size_t ages);
std::vector<double> parse_bpass_masses(const Text& text, size_t ages);

}  // namespace sunrise
