// The light that leaves the cells of a camera's grid towards it, as shares of each node's total.
// What a cell emits is even within it. What it scatters has a slope, fitted to its neighbours.
#pragma once

#include "libsunrise/transfer/gather/scattered_light.h"

namespace sunrise {

struct CellLight {
  CellLight(const GatherScene& scene, const ViewGrid& grid);  // without scattered light
  CellLight(const GatherScene& scene, const ViewGrid& grid, ScatteredLight light);

  Matrix<float> emitted;    // leaf of the run's grid, node; may be empty
  Matrix<float> scattered;  // leaf, node that scatters; may be empty

  static constexpr uint32_t kFlat = UINT32_MAX;
  std::vector<uint32_t> slope_of;  // by leaf: its row of `slopes`, or kFlat. May be empty.
  Matrix<float> slopes;            // of `scattered`, for each pixel along the view's x, y and z

  // Leaf; plane and replica: samples of the relative noise of `scattered`. May be empty.
  Matrix<float> noise;

  // In a thick cell that is lit from one side, the light lies in a skin, which no slope can follow.
  // By plane, about what share of the scattered light is in doubt for that. It is part of `noise`.
  std::vector<double> unresolved;

  // As `scattered`, `slopes` and `noise`, with Q and then U in each row. Their noise is relative to
  // the cell's I. May be empty.
  Matrix<float> stokes, stokes_slopes, stokes_noise;
};

}  // namespace sunrise
