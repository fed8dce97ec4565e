// Linear polarisation, in the signs of the IAU. North is an image's +y, and east its -x.
//   Q > 0: the electric vector lies along y        U > 0: it lies along y - x
//   degree = sqrt(Q^2 + U^2) / I                   angle = atan2(U, Q) / 2, from north through east
#pragma once

#include <array>
#include <vector>

#include "libsunrise/core/matrix.h"

namespace sunrise {

// Wherever there are two of a thing, the first is of Q and the second of U.
inline constexpr size_t kStokes = 2;
inline constexpr std::array<const char*, kStokes> kStokesNames{"q", "u"};

// One of the two, for the arrays of CameraSpectra with the same names.
struct StokesSpectra {
  std::vector<double> sed, sed_error;
  Matrix<double> sed_by_order, sed_by_order_error;
  std::vector<double> line_luminosity, line_luminosity_error;
};

}  // namespace sunrise
