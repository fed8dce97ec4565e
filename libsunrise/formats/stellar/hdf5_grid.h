// Stellar grids in Sunrise's own HDF5 layout, which docs/stellar-grids.md describes.
#pragma once

#include "libsunrise/formats/stellar/stellar_grid.h"
#include "libsunrise/io/hdf5/hdf5.h"

namespace sunrise {

StellarGrid read_hdf5_grid(const Hdf5Reader& file);

// FSPS with Padova isochrones and a Chabrier mass function: see data/README.md.
StellarGrid builtin_fsps_grid();

// The same without its spectra, which is all that borrowing its mass loss needs.
std::vector<StellarPopulation> builtin_fsps_masses();

}  // namespace sunrise
