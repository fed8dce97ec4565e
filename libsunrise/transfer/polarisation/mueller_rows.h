// The scattering matrices of dust/optics.h, laid out for the vector kernels.
#pragma once

#include "libsunrise/transfer/scene/channel_tables.h"

namespace sunrise {

// One kind of dust.
struct MuellerRows {
  explicit MuellerRows(const Optics& optics);

  static constexpr size_t kElements = 4;
  std::vector<float> versines;  // rising; empty for White's matrix
  ChannelRows rows;             // White's two peaks, or else P1 to P4 at each versine
  bool makes_circular = false;  // or else V stays 0
};

// What a scene needs to polarise its light. Both lists are by kind.
struct Polariser {
  Polariser(const ChannelTables& colours, const std::vector<Optics>& optics);

  std::vector<MuellerRows> at_channels;
  // 98% of each band's mean, so that no channel's azimuth goes undrawn.
  std::vector<MuellerRows> at_strategies;
  bool is_plain = true;  // all are White's, and none makes V
};

}  // namespace sunrise
