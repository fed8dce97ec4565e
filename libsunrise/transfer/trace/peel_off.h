// The second stage: the light that goes from each vertex straight to a camera. This is peel-off, or
// the next-event estimator (Jonsson 2006, sections 3.3 and 3.4).
//   4 pi d^2 F = w Phi(v) exp(-kappa S) dilution / chance
// w is the path's weight at the vertex, v the versine of the turn towards the camera, S the column
// on the way there, and d and the dilution are those of model/camera.h. An emission has its beaming
// in place of Phi. `chance` is that of surviving roulette, from 1/256 to 1, so the mean is
// unchanged. The dilution goes as 1 / r^2: a camera inside scattering dust gets rare bright paths,
// and its noise falls slowly.
#pragma once

#include <vector>

#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/importance/camera_importance.h"
#include "libsunrise/transfer/trace/walk.h"

namespace sunrise {

// Keep one for each thread: it holds its buffers from batch to batch.
class PeelOff {
 public:
  void look(const Scene& scene, const CameraImportance& view, std::span<const Vertex> vertices,
            const RayRange& range, PathStore& paths);

  // Those that survive. The target is the pixel, or kOutOfFrame.
  std::vector<PathSummary> lights;

  // For a pilot: with what one of them arrives at the strategies, and in which patch.
  std::pair<PerStrategy, uint32_t> arriving_worth(const Scene& scene, size_t light) const;
  // And from which vertex it comes.
  size_t vertex_of(size_t light) const { return candidates_[probed_[survivors_[light]]].vertex; }

 private:
  struct Candidate {
    uint32_t vertex;
    CameraImportance::Target target;
    float least_chance;
    float chance;  // of surviving; before the march, the most that it can get
  };

  size_t propose(const Scene& scene, const CameraImportance& view, std::span<const Vertex> vertices,
                 double luck);
  void aim_probes(const Scene& scene, const CameraImportance& view,
                  std::span<const Vertex> vertices, size_t candidates);
  void settle(const Scene& scene, const CameraImportance& view, std::span<const Vertex> vertices,
              PathStore& paths);

  // The probes' limits are of the sum over kinds of this times column.
  KindValues weight_{};
  std::vector<Candidate> candidates_;  // each has a RouletteCandidate and worths
  std::vector<RouletteCandidate> appraisals_;
  std::vector<PerStrategy> worths_;
  std::vector<Probe> probes_;
  std::vector<uint32_t> probed_;  // the candidate of each probe
  std::vector<uint32_t> survivors_;
};

}  // namespace sunrise
