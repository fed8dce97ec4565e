// The setting `agn`: a spectrum and a luminosity for each black hole.
#pragma once

#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/particles.h"
#include "libsunrise/model/report.h"
#include "libsunrise/stellar/nucleus.h"

namespace sunrise {

// On these wavelengths. With several nodes, they are bolometric luminosities in Lsun.
NucleusSpectra load_nucleus_spectra(const SfrhistOptions::Agn& agn,
                                    const std::vector<double>& wavelength, Report& report);

// Adds the nuclei's templates to the spectra.
void light_nuclei(const SfrhistOptions::Agn& agn, const NucleusSpectra& family, Nuclei& nuclei,
                  Spectra& spectra, Report& report);

}  // namespace sunrise
