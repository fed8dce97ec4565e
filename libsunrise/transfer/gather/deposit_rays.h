// Rays that leave, in every cell that they cross, the light that it scatters towards the camera.
//   deposit = weight albedo Phi(camera) exp(-tau_before) (1 - exp(-tau_within))
// Each flight is followed to the grid's edge, and is forced to scatter on its way. One node draws
// the place and one the angle, and the weights are over the mixture of all (scene/strategies.h).
// Dust scatters forwards, so a share of the directions is drawn around that of the camera.
// Polarised light has a Stokes vector at each node, and leaves Q and U as well. Pilots have none.
#pragma once

#include "libsunrise/core/aligned_vector.h"
#include "libsunrise/transfer/gather/ray_guide.h"
#include "libsunrise/transfer/gather/view_grid.h"
#include "libsunrise/transfer/trace/walk.h"

namespace sunrise {

// What one run of rays leaves. Rows are over the nodes that scatter, and padded.
struct Deposits {
  std::vector<uint32_t> leaves;
  AlignedVector<float> light;   // a row for each of them
  AlignedVector<float> stokes;  // two rows for each, or none
  // For pilots, by ray: its emitter's group, its first weight, and what the camera sees of it.
  std::vector<uint32_t> group;
  std::vector<float> launched, seen;
};

// Keep one for each thread.
struct DepositBuffers {
  struct Leaf {
    uint32_t row;   // counted from 1; 0 between runs
    float density;  // of all kinds
  };
  std::vector<Leaf> leaves;
  std::vector<Crossing> crossings;
  std::vector<float> columns;
};

void deposit_rays(const GatherScene& scene, const ViewGrid& grid, const RayGuide& guide,
                  const RayRange& range, bool is_pilot, DepositBuffers& buffers,
                  Deposits& deposits);

}  // namespace sunrise
