// Users' stellar grids: tells their formats apart, and joins the files of a folder.
#pragma once

#include <filesystem>

#include "libsunrise/formats/stellar/further_axes.h"
#include "libsunrise/formats/stellar/stellar_grid.h"

namespace sunrise {

// A file, or a folder with the files of one model. The populations come by rising metallicity.
StellarGrid read_stellar_grid(const std::filesystem::path& path,
                              std::span<const AxisChoice> choices);

}  // namespace sunrise
