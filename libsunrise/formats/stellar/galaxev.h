// The .ised and .ised_ASCII files of GALAXEV (Bruzual & Charlot 2003), each of one metallicity.
#pragma once

#include <string_view>

#include "libsunrise/formats/stellar/stellar_grid.h"
#include "libsunrise/io/text.h"

namespace sunrise {

// Whether a file begins like one of the two.
bool looks_like_ised(std::string_view first_bytes);
bool looks_like_ised_ascii(std::string_view first_text);

StellarGrid parse_ised(const std::string& origin, std::string_view bytes);
StellarGrid parse_ised_ascii(const Text& text);

}  // namespace sunrise
