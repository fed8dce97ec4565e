// Stokes vectors through the matrices of dust/optics.h, at all channels at once. The matrices are
// divided by P1, which the path's weight already holds, so I comes out as a factor on that weight.
#pragma once

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/polarisation/mueller_rows.h"
#include "libsunrise/transfer/scene/scene.h"
#include "libsunrise/transfer/trace/path.h"

namespace sunrise {

// ---- Step by step, for the few wavelengths that steer a ray ----

// A ray's polarisation is four rows, whose width is a multiple of 8: the factor that its last
// scattering put on I, and then Q, U and V over I.
inline constexpr size_t kStokesRows = 4;

struct StokesStep {
  const MuellerRows& dust;
  Vec3 incoming, normal;  // of the light as it arrives, and of its frame
  const float* from;
  float* to;
  size_t width;

  // Each leaves `to` in the frame of the scattering plane, and returns that.
  StokesTurn into(Vec3 outgoing) const;
  // Draws `outgoing` at this versine. Its azimuth has the density of one channel's factor on I.
  StokesTurn drawn(double versine, size_t channel, Random& random, Vec3& outgoing) const;

  // Leaves `to` in the frame of a camera.
  void to_camera(Vec3 outgoing, Vec3 up) const;
};

// ---- A whole path, at the channels of a polarised scene ----

// Keep one for each thread.
class PathPolariser {
 public:
  // As add_spectrum, for a path that has scattered. `sums` are the rows of I, Q and U.
  void add(const Scene& scene, const PathSummary& light, const PathStore& paths,
           const std::array<float*, 3>& sums, ChannelRows& scratch);

  // One scattering, with its rotation and its scale multiplied out.
  struct Step {
    const float* rows;  // of the matrix, at the node below for a table
    size_t width;
    bool is_table;
    float along;        // towards the table's next node
    float minus_s, p3;  // White's
    float cosine, sine, scale;
  };

 private:
  std::vector<Step> steps_;  // the last scattering first
  ChannelRows unpolarised_;  // 0 between calls
};

}  // namespace sunrise
