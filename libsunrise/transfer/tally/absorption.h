// The starlight that dust takes up, by channel and by cell.
//   A(channel) = total / N  sum over collisions of  kappa_abs weight
// `weight` is that of the path up to the collision (trace/path.h), as a share of `total`, and
// kappa_abs is the absorption opacity of the kind that it meets. N counts the rays. A cell's power
// is the sum of A times the channels' widths, over the collisions within it. This is the count of
// absorptions of Jonsson (2006, section 3.7), and is noisy in cells that few rays hit; heating/
// goes by path length instead.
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
