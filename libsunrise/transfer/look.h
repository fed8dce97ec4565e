// The second stage: the light that goes from each vertex straight to a camera.
#pragma once

#include <vector>

#include "libsunrise/core/camera.h"
#include "libsunrise/transfer/walk.h"

namespace sunrise {

inline constexpr uint32_t kOutOfFrame = UINT32_MAX;

struct View {
  Camera camera;
  size_t number = 0;  // among all the cameras of the settings; it selects the random stream
  // Turns a weight into its worth for this camera's images. A light that arrives with a worth below
  // 1 survives with that probability. Zeros switch the roulette off.
  Lanes worth{};
};

// Keep one for each thread: it holds its buffers from batch to batch.
class Looker {
 public:
  void look(const Scene& scene, const View& view, std::span<const Vertex> vertices,
            const RayRange& range, PathStore& paths);

  // Those that survive. The target is the pixel, or kOutOfFrame.
  std::vector<Light> lights;

  // The weight with which one of them arrives, at the strategies.
  Lanes arriving_weight(const Scene& scene, size_t light) const;

 private:
  struct Candidate {
    Lanes weight;
    uint32_t vertex, pixel;
    float versine, factor;
    float needed;  // the worth above which it survives
    float survival = 1;
  };

  void propose(const Scene& scene, const View& view, std::span<const Vertex> vertices, double luck);
  void settle(const Scene& scene, const View& view, std::span<const Vertex> vertices,
              PathStore& paths);

  std::vector<Candidate> candidates_;
  std::vector<Probe> probes_;
  std::vector<uint32_t> survivors_;
};

}  // namespace sunrise
