// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/dust/clumps.h"
#include "libsunrise/formats/tables/dust_table.h"

namespace sunrise {

inline Optics with_clumps(Optics smooth, const Clumps& clumps) {
  return with_clumps(std::move(smooth), clumps, builtin_mega_grains());
}

}  // namespace sunrise
