// The images that a transfer makes in place of a cube: one for each band, then one for each line.
//   band = sum over the channels of  weight I
// I is the surface brightness at rest, per micron in the continuum and whole in a line. The weights
// hold the filter, the redshift and the intergalactic medium, and give MJy/sr as observed.
#pragma once

#include <string>
#include <vector>

#include "libsunrise/core/matrix.h"

namespace sunrise {

enum class ImageKind { kCube, kBands, kNone };

struct BandPlanes {
  std::vector<std::string> filter;
  Matrix<double> weight;      // band, channel
  std::vector<size_t> lines;  // those that get images, counted from the first line
  double redshift = 0;

  size_t size() const { return filter.size() + lines.size(); }
};

}  // namespace sunrise
