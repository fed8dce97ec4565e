// A caller's own values get the checks that the readers make of files. Each throws Error.
#pragma once

#include "libsunrise/grid/factory.h"
#include "libsunrise/snapshot/gather.h"

namespace sunrise {

void require_valid(const GatheredGalaxy& galaxy);
void require_valid(const Gas& gas);
void require_valid(const DensityCube& cube);
void require_valid(const Particles& particles, const Grid& grid);

}  // namespace sunrise
