// The spectra of active nuclei: the built-in ones of data/README.md, and a user's.
#pragma once

#include "libsunrise/io/text.h"
#include "libsunrise/stellar/nucleus.h"

namespace sunrise {

// By its name in lower case. The nodes are optical depths, or for "hopkins" L_bol in Lsun.
NucleusSpectra builtin_nucleus(const std::string& name);

struct UsersNucleus {
  NucleusSpectra spectra;  // scaled to 1
  std::string reading;     // what the columns were taken for, in words
};

// Two columns in either order of rows: wavelength in micron, and L_lambda at any scale. Lines of
// the header that name just those two may say otherwise, as in "wavelength [A], L_nu" or "Hz
// erg/s".
UsersNucleus parse_nucleus_spectrum(const Text& text);

}  // namespace sunrise
