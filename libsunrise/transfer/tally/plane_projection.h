// Turns a pixel's spectrum into the planes of model/band_planes.h, pass by pass. The scatter
// between passes is then each band's own, with no guess at how its channels share their noise.
#pragma once

#include "libsunrise/model/band_planes.h"
#include "libsunrise/transfer/scene/channel_tables.h"

namespace sunrise {

class PlaneProjection {
 public:
  // The first `continuum` channels are no lines.
  PlaneProjection(const BandPlanes& bands, size_t continuum, const ChannelTables& colours);

  size_t continuum() const { return continuum_; }
  size_t planes() const { return total_.size(); }
  // What ChannelTables::total is to a channel: a plane's sums are shares of this.
  const std::vector<double>& total() const { return total_; }

  // From shares to shares. `spectrum` is a row of the channels, and `planes` has twice the room.
  void apply(const float* spectrum, float* planes, bool is_signed = false) const;

  // One plane in physical units, of the values that `at(channel)` gives for the first `channels`.
  template <class At>
  double of(size_t plane, size_t channels, At at) const {
    double sum = 0;
    for (const auto& [channel, weight] : terms_[plane]) {
      if (channel < channels) sum += weight * at(channel);
    }
    return sum;
  }

 private:
  size_t continuum_;
  std::vector<std::vector<std::pair<size_t, double>>> terms_;  // by plane
  std::vector<double> total_;
  // Two rows for each plane, since its continuum and its lines lie far apart.
  ChannelRows shares_;
  std::vector<ChannelTables::Range> ranges_;
};

}  // namespace sunrise
