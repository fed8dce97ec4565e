// The mean intensity in each cell, by path length.
#pragma once

#include <functional>

#include "libsunrise/transfer/sampling_plan.h"

namespace sunrise {

// In the scene's unit of luminosity per m2 and sr, split so that the values fit single precision.
struct RadiationField {
  Matrix<float> values;             // leaf, channel
  std::vector<double> unit;         // by channel
  double emitted = 0, escaped = 0;  // summed over the channels

  double at(size_t leaf, size_t channel) const { return values(leaf, channel) * unit[channel]; }
};

// Each flight adds the expected length of its path to every cell up to the grid's edge, wherever it
// then ends. Cells without dust get their field too.
RadiationField trace_radiation_field(const Scene& scene, const Octree& tree,
                                     const Sampling& sampling, const Biasing& biasing,
                                     const std::function<void(double)>& progress);

}  // namespace sunrise
