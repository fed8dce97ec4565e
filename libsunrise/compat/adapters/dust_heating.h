// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/transfer/heating/dust_heating.h"

namespace sunrise {

inline void add_glow(const Octree& tree, const std::vector<CellEmission>& emission, size_t columns,
                     Emitters& emitters) {
  add_dust_emitters(tree, emission, columns, emitters);
}

}  // namespace sunrise
