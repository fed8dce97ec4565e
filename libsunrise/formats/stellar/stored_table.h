// SKIRT's stored tables (.stab; Camps & Baes 2020) of Llambda by lambda, Z and t. They hold neither
// masses nor ionising rates.
#pragma once

#include <string_view>

#include "libsunrise/formats/stellar/further_axes.h"
#include "libsunrise/formats/stellar/stellar_grid.h"

namespace sunrise {

inline constexpr std::string_view kStoredTableTag = "SKIRT X\n";

StellarGrid parse_stored_table(const std::string& origin, std::string_view bytes,
                               std::span<const AxisChoice> choices);

}  // namespace sunrise
