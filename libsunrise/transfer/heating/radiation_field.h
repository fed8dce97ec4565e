// The mean intensity in each cell, by path length.
//   J = 1 / (4 pi V N)  sum over segments of  L length <exp(-tau)>
// V is the cell's volume, N counts the rays, and L is the flight's weight; trace/tracks.h gives the
// mean. This is the estimator of Lucy (1999) and Jonsson (2006, section 3.7), with each flight's
// expected length in place of its drawn one. J is a mean over the cell, however thick that is.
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
