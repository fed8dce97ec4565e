// The part of a ray's way through a deep tree that single precision cannot resolve.
#pragma once

#include <optional>

#include "libsunrise/grid/crossing_log.h"

namespace sunrise {

// Takes a probe on from the length `from` after its start, adding to its columns, until it has
// crossed a cell of at least a coarse place and has come to another. Returns the length there, or
// nothing if the probe has ended. `log` may be null.
std::optional<double> march_exactly(const CellTable& cells, const CellTable::Heading& heading,
                                    const CellTable::Start& start, double from, Probe& probe,
                                    CrossingLog* log);

}  // namespace sunrise
