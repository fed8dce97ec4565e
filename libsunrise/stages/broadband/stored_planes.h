// Some planes of a transfer's cube, turned from pixel, plane into whole images.
#pragma once

#include "libsunrise/core/zeroed_floats.h"
#include "libsunrise/model/results.h"

namespace sunrise {

class StoredPlanes {
 public:
  StoredPlanes() = default;
  // Passes once over the whole cube, however few of its planes are listed.
  StoredPlanes(const ResultSource& transfer, const Camera& camera, CubeKind kind,
               const std::vector<size_t>& planes);

  // What each listed plane takes.
  static double plane_bytes(const ResultSource& transfer, const Camera& camera, CubeKind kind);

  // `k` counts the listed planes.
  double operator()(size_t k, size_t pixel) const {
    return floats_.empty() ? doubles_(k, pixel) : floats_.data()[k * pixels_ + pixel];
  }

 private:
  size_t pixels_ = 0;
  ZeroedFloats floats_;     // if the cube is stored so
  Matrix<double> doubles_;  // otherwise
};

}  // namespace sunrise
