// The starlight that dust takes up, by channel and by cell.
#pragma once

#include <vector>

#include "libsunrise/transfer/trace/walk.h"

namespace sunrise {

// What one batch of rays leaves in the dust.
struct BatchAbsorption {
  std::vector<double> spectrum;
  std::vector<std::pair<uint32_t, float>> cells;  // leaf, share of the bolometric luminosity
};

// Values are sums over rays, as shares of ChannelTables::total and of `bolometric`.
class Absorption {
 public:
  // `widths` turn each channel's luminosity into W.
  Absorption(const Scene& scene, const std::vector<double>& widths);

  void measure(const Scene& scene, const Walker& walker, const PathStore& paths,
               BatchAbsorption& batch) const;
  void add(const BatchAbsorption& batch);

  size_t passes = 0;
  double bolometric = 0;  // W
  std::vector<double> spectrum, cells;
  // Replica, leaf: `cells` again, with the passes dealt out to the replicas in turn. Empty unless
  // the caller gives it a size.
  Matrix<float> replicas;
  size_t goal = 0;  // passes, if more are wanted than the plan's

 private:
  ChannelRows power_;  // each channel's share of the bolometric luminosity
};

}  // namespace sunrise
