// The built-in filters by instrument.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/photometry/passband.h"

namespace sunrise {

std::vector<std::string> instrument_names();

// From blue to red; none for an unknown name. A telescope ("jwst") stands for all its instruments,
// and an instrument needs no telescope ("nircam").
std::vector<Filter> instrument_filters(std::string_view name);

// A table of names, instruments and pivots. `choice` is an instrument, a shell's pattern, or a part
// of a name. Throws Error if it matches none.
std::string list_filters(std::string_view choice);

}  // namespace sunrise
