// The spectra of active nuclei: the built-in ones of data/README.md, and a user's.
#pragma once

#include "libsunrise/io/text.h"
#include "libsunrise/stellar/nucleus.h"

namespace sunrise {

// By its name in lower case. The nodes are optical depths, or for "hopkins" L_bol in Lsun.
NucleusSpectra builtin_nucleus(const std::string& name);

// Two columns in either order of rows: wavelength in micron, and L_lambda at any scale. Their names
// may say otherwise, as in "wavelength [A], L_nu" or "frequency_Hz, nuLnu". It is scaled to 1.
NucleusSpectra parse_nucleus_spectrum(const Text& text);

}  // namespace sunrise
