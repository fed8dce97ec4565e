// The grids of Synthesizer (Lovell et al. 2025): bare stars, or stars that were run through Cloudy.
#pragma once

#include "libsunrise/formats/stellar/further_axes.h"
#include "libsunrise/formats/stellar/stellar_grid.h"
#include "libsunrise/io/hdf5/hdf5.h"

namespace sunrise {

bool is_synthesizer_grid(const Hdf5Reader& file);

StellarGrid read_synthesizer_grid(const Hdf5Reader& file, std::span<const AxisChoice> choices);

}  // namespace sunrise
