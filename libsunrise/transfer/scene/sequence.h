// A Kronecker sequence: successive rays of an emitter spread evenly over its volume and its
// directions. A random start makes every point uniform.
#pragma once

#include <array>
#include <cstddef>

namespace sunrise {

// The first three steps are the powers of 1/x with x^4 = x + 1, the last two with x^3 = x + 1.
inline void advance_sequence(std::array<double, 5>& point) {
  constexpr std::array<double, 5> kSteps{0.8191725133961645, 0.6710436067037893, 0.5497004779019703,
                                         0.7548776662466927, 0.5698402909980532};
  for (size_t axis = 0; axis < point.size(); ++axis) {
    point[axis] += kSteps[axis];
    point[axis] -= static_cast<int>(point[axis]);
  }
}

}  // namespace sunrise
