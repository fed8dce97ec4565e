// The built-in models of ionised gas. data/README.md describes them.
#pragma once

#include <string_view>

#include "libsunrise/stellar/nebular_table.h"

namespace sunrise {

// Byler et al. (2017), as ionised by the stars "padova", "mist" or "bpass".
NebularTable cloudy_table(std::string_view ionising_stars);

// H-alpha, H-beta and Starburst99's continuum, the same at every age and metallicity.
NebularTable case_b_table();

}  // namespace sunrise
