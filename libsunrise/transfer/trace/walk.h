// The first stage: paths through the dust. It knows the strategies, but no other wavelength.
// Each step draws a strategy k, with the chance c_k p_k / sum of c p for the path so far. Then
//   a flight ends at the column S with the density   s kappa_k exp(-s kappa_k S) / chance_k
//   and multiplies the light by                      a kappa exp(-kappa S)
//   a scattering draws its versine from Phi_k, and multiplies the light by Phi
// kappa is the opacity, a the albedo, and s the stretch of importance/biasing.h, or 1. A forced
// flight has chance_k = 1 - exp(-s kappa_k S_edge), and any other 1. A ray whose weight has fallen
// to r < `roulette` times its first survives with the chance r / `roulette`, and is divided by it.
// Forced scattering and roulette are as in Jonsson (2006, section 3.4). Beyond an optical depth of
// about 30, transmitted light converges slowly.
//
// In a polarised scene the azimuth is drawn too, by the factor f_k that the strategy's Stokes
// vector puts on Phi_k. An even azimuth would leave the product of the f in the weight, whose
// variance has no bound in a thick cloud that hardly absorbs. That product may also outgrow a
// float, so each f is counted over the mixture's mean of it, and the path's matrix is scaled to
// match.
#pragma once

#include <vector>

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/importance/biasing.h"
#include "libsunrise/transfer/importance/emitter_choice.h"
#include "libsunrise/transfer/importance/scattering_importance.h"

namespace sunrise {

struct WalkRules {
  int forced_scatterings = 1;
  double roulette = 0.2;  // the share of its first weight below which a ray may be dropped
  Biasing biasing;
  // Direct light makes most of an image's noise and needs no walk. So each ray stands for several
  // points of emission, and starts from one of them.
  size_t emissions_per_ray = 1;
  // If they are known, a flight that promises much offers several places of scattering to the
  // cameras, and places that promise little play roulette. The ray goes on from one of them.
  ScatteringImportance prospects;
};

// A run of rays within a pass. A pass is a fair, stratified sample of all the emitters.
struct RayRange {
  uint64_t key;  // of the random streams
  size_t first, count, rays_in_pass;
};

// A place where light is emitted or scattered.
struct Vertex {
  PerStrategy weight;  // at the strategies, before the phase function
  Vec3 position;
  Vec3 axis;  // the incoming direction, or at emission Launch::normal
  KindValues column;
  PathSummary light;  // lacks its versine and columns; a scattering's target is its leaf
  Doppler doppler{};  // up to a scattering, and without it
};

// Light that sets out in one direction.
struct Flight {
  Vec3 position, direction;
  PathSummary light;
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
  std::vector<std::pair<PathSummary, uint32_t>> collisions;
  std::vector<Flight> flights;

 private:
  struct Ray {
    PerStrategy density;  // of the path under each strategy, scaled to a sum of 1
    PerStrategy weight;   // at each strategy, with the mixture's density
    PerStrategy stretch;  // of the present flight
    PerStrategy chance;   // that the present flight ends in the grid, if that is forced
    Vec3 position, direction;
    KindValues column, steering;  // so far; the opacities with which this flight is drawn
    KindValues deepest;           // the longest way out that it has had
    WayOut way_out;
    PathSummary light;
    double log_scale;
    float first_weight;
    float prospect;   // the worth of its last scattering
    uint32_t places;  // that the present flight offers
    Random random;
    Doppler doppler;
    uint32_t stokes;  // in `stokes_`

    bool reweigh(const PerStrategy& sampled, const PerStrategy& physical);
    void scale(float factor);
  };

  // After a scattering. The copies of a split ray share it.
  struct RayStokes {
    std::array<PerStrategy, 4> rows;  // as polarisation/stokes_kernels.h has them
    StokesTurn turn;
  };

  // The end of a flight: its density under each strategy, and what it does to the light.
  struct Meeting {
    PerStrategy sampled, physical;
    uint32_t kind;
  };

  void emit(const EmitterChoice& choice, const RayRange& range);
  void find_ways_out();
  void draw_flights(bool forced);
  uint32_t places_for(const Ray& ray) const;
  Meeting meet(Ray& ray, const Probe& probe) const;
  void offer(Ray& ray, const Probe& probe, const Meeting& meeting, const PathSummary& scattered);
  bool collide(Ray& ray, std::span<const Probe> probes);
  void control_population(size_t launched);
  bool scatter(Ray& ray);
  PerStrategy turn_polarised(Ray& ray, double versine, size_t strategy, const PerStrategy& phase);
  PerStrategy depth_of(const KindValues& column) const;

  const Scene* scene_ = nullptr;
  const WalkRules* rules_ = nullptr;
  PathStore* paths_ = nullptr;
  std::vector<Ray> rays_;
  std::vector<Probe> edges_, probes_;  // by ray; by place offered
  std::vector<RayStokes> stokes_;      // the first is that of unpolarised light
};

}  // namespace sunrise
