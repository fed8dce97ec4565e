// The first stage: paths through the dust. It knows the strategies, but no other wavelength.
#pragma once

#include <vector>

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/biasing.h"
#include "libsunrise/transfer/emitter_choice.h"

namespace sunrise {

struct WalkRules {
  int forced_scatterings = 1;
  double roulette = 0.2;  // the share of its first weight below which a ray may be dropped
  Biasing biasing;
  // Direct light makes most of an image's noise and needs no walk. So each ray stands for several
  // points of emission, and starts from one of them.
  size_t emissions_per_ray = 1;
};

// A run of rays within a pass. A pass is a fair, stratified sample of all the emitters.
struct RayRange {
  uint64_t key;  // of the random streams
  size_t first, count, rays_in_pass;
};

// A place where light is emitted or scattered.
struct Vertex {
  Lanes weight;  // at the strategies, before the phase function
  Vec3 position;
  Vec3 axis;  // the incoming direction, or at emission Launch::normal
  KindValues column;
  Light light;  // lacks its versine, columns and target
};

// Light that sets out in one direction.
struct Flight {
  Vec3 position, direction;
  Light light;
};

// Keep one for each thread: it holds its buffers from batch to batch.
class Walker {
 public:
  void walk(const Scene& scene, const EmitterChoice& choice, const WalkRules& rules,
            const RayRange& range, PathStore& paths);

  // The emissions come first.
  std::vector<Vertex> vertices;
  // Light as it meets dust, whose leaf is the target. Times the absorption opacity of the dust's
  // kind, it is what is absorbed there.
  std::vector<std::pair<Light, uint32_t>> collisions;
  std::vector<Flight> flights;

 private:
  struct Ray {
    Lanes density;  // of the path under each strategy, scaled to a sum of 1
    Lanes weight;   // at each strategy, with the mixture's density
    Lanes stretch;  // of the present flight
    Lanes chance;   // that the present flight ends in the grid, if that is forced
    Vec3 position, direction;
    KindValues column, steering;  // so far; the opacities with which this flight is drawn
    KindValues deepest;           // the longest way out that it has had
    WayOut way_out;
    Light light;
    double log_scale;
    float first_weight;
    Random random;

    bool reweigh(const Lanes& sampled, const Lanes& physical);
    void scale(float factor);
  };

  void emit(const EmitterChoice& choice, const RayRange& range);
  void find_ways_out();
  void draw_flights(bool forced);
  bool collide(Ray& ray, const Probe& probe);
  void control_population(size_t launched);
  bool scatter(Ray& ray);
  Lanes depth_of(const KindValues& column) const;

  const Scene* scene_ = nullptr;
  const WalkRules* rules_ = nullptr;
  PathStore* paths_ = nullptr;
  std::vector<Ray> rays_;
  std::vector<Probe> probes_;
};

}  // namespace sunrise
