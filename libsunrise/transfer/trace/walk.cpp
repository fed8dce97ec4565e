#include "libsunrise/transfer/trace/walk.h"

#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/polarisation/stokes_kernels.h"
#include "libsunrise/transfer/scene/sequence.h"

namespace sunrise {
namespace {

// Dust that absorbs nothing never ends a ray. After this many scatterings, roulette does.
constexpr uint32_t kLongPath = 10'000;

// A step that all strategies find less likely than this ends its path.
constexpr float kLeastMixture = 1e-36F;

}  // namespace

// Multiplies in one step's density under each strategy, and what the step does to the light.
// The balance heuristic:
//   mixture = sum over k of  density[k] sampled[k]
//   density = density sampled / mixture,   weight = weight physical / mixture
bool Walker::Ray::reweigh(const PerStrategy& sampled, const PerStrategy& physical) {
  density = density * sampled;
  const float mixture = density.sum();
  if (!(mixture > kLeastMixture)) return false;
  density = density * (1 / mixture);
  weight = weight * physical;
  scale(1 / mixture);
  return true;
}

void Walker::Ray::scale(float factor) {
  weight = weight * factor;
  log_scale += std::log2(factor);
  light.log_scale = static_cast<float>(log_scale);
}

// depth[k] = sum over kinds of opacity[k] column[kind].
PerStrategy Walker::depth_of(const KindValues& column) const {
  PerStrategy depth{};
  for (size_t kind = 0; kind < scene_->kinds(); ++kind) {
    depth = depth + scene_->strategies.dust[kind].opacity * column[kind];
  }
  return depth;
}

// Each emitter is drawn within its own stratum of the pass. With rarity = 1 / its probability:
//   a vertex has   weight = share rarity / each
//   a ray has      weight = share rarity,   density = worth / sum of worth
void Walker::emit(const EmitterChoice& choice, const RayRange& range) {
  Random random(subkey(range.key, range.first));
  std::array<double, 5> point{};
  for (double& u : point) u = random.uniform();
  rays_.resize(range.count);
  const size_t each = rules_->emissions_per_ray;
  size_t emitter = 0, walker = 0;
  for (size_t i = 0; i < range.count * each; ++i) {
    if (i % each == 0) walker = i + random.bits() % each;
    const double stratum = static_cast<double>(range.first * each + i) + random.uniform();
    emitter = choice.pick(stratum / static_cast<double>(range.rays_in_pass * each), emitter);
    advance_sequence(point);
    const Launch launch = scene_->emitters.launch(emitter, point);
    const PerStrategy share = scene_->share_of(emitter);
    const auto rarity = static_cast<float>(1 / choice.probability(emitter));
    const std::span<const Emitters::Term> terms = scene_->emitters.terms(emitter);
    const float factor = terms.size() == 1 ? terms[0].share : 1;
    const PathSummary light{.emitter = static_cast<uint32_t>(emitter),
                            .row = terms.size() == 1 ? terms[0].row : PathSummary::kMixture,
                            .log_scale = std::log2(factor * rarity / static_cast<float>(each))};
    vertices.push_back(
        {share * (rarity / static_cast<float>(each)), launch.position, launch.normal, {}, light});
    if (i != walker) continue;

    Ray& ray = rays_[i / each];
    ray.weight = share;
    ray.density = choice.worth(emitter, share);
    ray.density = ray.density * (1 / ray.density.sum());
    ray.position = launch.position;
    ray.direction = launch.direction;
    ray.column = {};
    ray.doppler = scene_->cell_motion != nullptr
                      ? Doppler::at_emission(scene_->emitters.motion(emitter), launch.direction)
                      : Doppler{};
    ray.light = light;
    ray.log_scale = std::log2(factor);
    ray.scale(rarity);
    ray.first_weight = ray.weight.max();
    ray.prospect = 0, ray.stokes = 0;
    ray.random = Random(random.bits());
  }
}

void Walker::find_ways_out() {
  if (!rules_->biasing.is_on()) return;
  std::vector<Vec3> points;
  for (const Ray& ray : rays_) points.push_back(ray.position);
  const std::vector<WayOut> ways = rules_->biasing.ways_out(*scene_, points);
  for (size_t i = 0; i < rays_.size(); ++i) {
    Ray& ray = rays_[i];
    ray.way_out = ways[i];
    for (size_t kind = 0; kind < scene_->kinds(); ++kind) {
      ray.deepest[kind] =
          std::max(ray.light.order == 0 ? 0 : ray.deepest[kind], ways[i].column[kind]);
    }
  }
}

// A peel-off of worth w adds w^2 to the variance, so one above 1 is better shared among several
// places. But the n peel-offs of a path rise and fall together, and places cure only 1/n of that.
uint32_t Walker::places_for(const Ray& ray) const {
  constexpr uint32_t kFirstPlaces = 3;
  constexpr float kMostPlaces = 8;
  if (!rules_->prospects.is_known()) return 1;
  if (ray.light.order == 0) return kFirstPlaces;
  const float more = ray.prospect / static_cast<float>(ray.light.order);
  return static_cast<uint32_t>(std::min(kMostPlaces, 1 + more));
}

// Every step draws its strategy anew, by how well each explains the path so far. That gives the
// same paths as keeping one strategy, and leaves copies of a split ray independent.
//   depth = -ln(1 - u (1 - exp(-most))),   most = to_edge[strategy] if forced, or else infinite
// The flight ends where the sum over kinds of steering times column reaches `depth`.
void Walker::draw_flights(bool forced) {
  edges_.clear(), probes_.clear();
  if (forced) {
    for (const Ray& ray : rays_) edges_.push_back({ray.position, ray.direction});
    march(scene_->cells, edges_);
  }
  for (size_t i = 0; i < rays_.size(); ++i) {
    Ray& ray = rays_[i];
    Probe probe{.origin = ray.position, .direction = ray.direction, .weight = &ray.steering};
    ray.stretch = rules_->biasing.is_on() ? rules_->biasing.stretch(ray.way_out, ray.direction)
                                          : PerStrategy::all(1);
    const size_t strategy = ray.density.pick(ray.random.uniform());
    double most = INFINITY;
    ray.chance = PerStrategy::all(1);
    if (forced) {
      const PerStrategy to_edge = depth_of(edges_[i].column) * ray.stretch;
      most = to_edge[strategy];
      ray.chance = interaction_chance(to_edge);
      if (!(most > 1e-30)) probe.reach = 0;
    }
    for (size_t kind = 0; kind < scene_->kinds(); ++kind) {
      ray.steering[kind] = scene_->strategies.dust[kind].opacity[strategy] * ray.stretch[strategy];
    }
    // The places are stratified in depth, and each alone is a fair draw.
    ray.places = places_for(ray);
    double u = ray.random.uniform();
    for (uint32_t place = 0; place < ray.places; ++place) {
      const double depth = sample_depth(most, u);
      probes_.emplace_back(probe).limit =
          static_cast<float>(scene_->kinds() == 1 ? depth / ray.steering[0] : depth);
      u += 1.0 / ray.places;
      u -= static_cast<int>(u);
    }
  }
  march(scene_->cells, probes_);
}

// With `depth` that of the flight, and a kind drawn in proportion to its density times steering:
//   sampled  = opacity stretch exp(-depth stretch) / chance
//   physical = opacity albedo exp(-depth)
Walker::Meeting Walker::meet(Ray& ray, const Probe& probe) const {
  uint32_t kind = 0;
  if (scene_->kinds() > 1) {
    const std::span<const float> density = scene_->cells.density(probe.leaf);
    KindValues up_to;
    float rate = 0;
    for (size_t i = 0; i < density.size(); ++i) up_to[i] = rate += density[i] * ray.steering[i];
    const double drawn = ray.random.uniform() * rate;
    for (size_t i = 0; i + 1 < density.size(); ++i) kind += up_to[i] <= drawn ? 1 : 0;
  }
  const DustStrategies& dust = scene_->strategies.dust[kind];
  const PerStrategy depth = depth_of(probe.column);
  const PerStrategy physical = dust.opacity * transmission(depth);
  const PerStrategy sampled = rules_->biasing.is_on()
                                  ? dust.opacity * ray.stretch * transmission(depth * ray.stretch)
                                  : physical;
  return {sampled / (ray.chance + PerStrategy::all(1e-37F)), physical * dust.albedo, kind};
}

// Makes a vertex of one of the flight's places, unless it loses at roulette.
//   vertex.weight = ray.weight physical / mixture / (places chance)
//   chance        = min(1, max(0.1, prospect / 0.5) / places), or 1 without a pilot's importance
void Walker::offer(Ray& ray, const Probe& probe, const Meeting& meeting,
                   const PathSummary& scattered) {
  constexpr float kSureWorth = 0.5F;
  constexpr float kLeastChance = 0.1F;  // for the whole flight, since a pilot can miss what is seen
  const float mixture = (ray.density * meeting.sampled).sum();
  if (!(mixture > kLeastMixture)) return;
  const PerStrategy weight = ray.weight * meeting.physical * (1 / mixture);
  if (!(weight.max() > 0)) return;
  float share = 1 / static_cast<float>(ray.places);
  if (rules_->prospects.is_known()) {
    ray.prospect = rules_->prospects.worth(probe.leaf, weight);
    const float chance = std::min(1.0F, share * std::max(kLeastChance, ray.prospect / kSureWorth));
    if (ray.random.uniform() >= chance) return;
    share /= chance;
  }
  vertices.push_back({weight * share, ray.position + probe.distance * ray.direction, ray.direction,
                      ray.column + probe.column, scattered, ray.doppler});
  PathSummary& light = vertices.back().light;
  light.kind = meeting.kind;
  light.target = probe.leaf;
  light.log_scale = static_cast<float>(ray.log_scale + std::log2(share / mixture));
}

// The ray goes on from the first of its places.
bool Walker::collide(Ray& ray, std::span<const Probe> probes) {
  PathSummary scattered = ray.light;
  if (scattered.order++ > 0) {
    scattered.earlier = static_cast<int32_t>(paths_->turns.size());
    paths_->turns.push_back({ray.light.versine, ray.light.earlier, ray.light.kind});
    if (scene_->polariser) paths_->stokes_turns.push_back(stokes_[ray.stokes].turn);
  }
  for (const Probe& probe : probes.subspan(1)) {
    if (probe.stopped) offer(ray, probe, meet(ray, probe), scattered);
  }
  const Probe& probe = probes[0];
  if (!probe.stopped) return false;
  const Meeting meeting = meet(ray, probe);
  offer(ray, probe, meeting, scattered);
  if (!ray.reweigh(meeting.sampled, meeting.physical)) return false;

  ray.position = ray.position + probe.distance * ray.direction;
  ray.column = ray.column + probe.column;
  PathSummary& light = ray.light;
  light.target = probe.leaf;
  if (scene_->polariser) {
    const StokesTurn& turn = stokes_[ray.stokes].turn;
    paths_->set_stokes_end(light, {turn.rotation, {}, turn.scale});
  }
  paths_->set_columns(light, ray.column, scene_->kinds());
  collisions.emplace_back(light, meeting.kind);
  light.earlier = scattered.earlier, light.order = scattered.order, light.kind = meeting.kind;
  return ray.weight.max() > 0;
}

// Each ray goes on as a random number of copies, whose mean is what its weight is divided by.
//   relative = max over k of (weight gain) / first_weight
//   mean     = min(1, relative / roulette), or min(relative, 16) if it splits and relative > 2
void Walker::control_population(size_t launched) {
  constexpr float kMostCopies = 16;
  // Where the guess at a place's importance is too steep, copies would multiply without end.
  constexpr size_t kMostAlive = 8, kMostVertices = 1024;  // for each ray that was launched
  const size_t count = rays_.size();
  const bool splits = rules_->biasing.splits() && count <= kMostAlive * launched &&
                      vertices.size() < kMostVertices * launched;
  size_t kept = 0;
  for (size_t i = 0; i < count; ++i) {
    const Ray& ray = rays_[i];
    PerStrategy importance = ray.weight;
    if (rules_->biasing.is_on())
      importance = importance * rules_->biasing.gain(ray.deepest, ray.way_out);
    const float relative = importance.max() / ray.first_weight;
    float mean = std::min(1.0F, relative / static_cast<float>(rules_->roulette));
    if (splits && relative > 2) mean = std::min(relative, kMostCopies);
    if (ray.light.order % kLongPath == 0) mean /= 2;
    const auto copies = static_cast<int>(mean + rays_[i].random.uniform());
    if (copies == 0) continue;
    if (mean != 1) rays_[i].scale(1 / mean), rays_[i].prospect /= mean;
    if (kept != i) rays_[kept] = ray;
    for (int copy = 1; copy < copies; ++copy) {
      rays_.push_back(rays_[kept]);
      rays_.back().random = Random(rays_[kept].random.bits());
    }
    ++kept;
  }
  rays_.erase(rays_.begin() + static_cast<ptrdiff_t>(kept),
              rays_.begin() + static_cast<ptrdiff_t>(count));
}

// Returns the phase function, with what the polarisation does to it in the ray's new direction.
PerStrategy Walker::turn_polarised(Ray& ray, double versine, size_t strategy,
                                   const PerStrategy& phase) {
  RayStokes& next = stokes_.emplace_back();
  const RayStokes& last = stokes_[std::exchange(ray.stokes, stokes_.size() - 1)];
  const StokesStep step{scene_->polariser->at_strategies[ray.light.kind],
                        ray.direction,
                        last.turn.normal,
                        last.rows[0].data(),
                        next.rows[0].data(),
                        kStrategies};
  next.turn = step.drawn(versine, strategy, ray.random, ray.direction);
  const PerStrategy polarised = phase * next.rows[0];
  next.turn.scale = (ray.density * phase).sum() / (ray.density * polarised).sum();
  return polarised * next.turn.scale;
}

// One strategy's phase function gives the versine. Then sampled = physical = phase(versine).
bool Walker::scatter(Ray& ray) {
  const DustStrategies& dust = scene_->strategies.dust[ray.light.kind];
  const size_t strategy = ray.density.pick(ray.random.uniform());
  const double versine = dust.sample_versine(strategy, ray.random.uniform());
  const Vec3 incoming = ray.direction;
  ray.light.versine = static_cast<float>(versine);
  PerStrategy phase = dust.phase_at(ray.light.versine);
  if (scene_->polariser) {
    phase = turn_polarised(ray, versine, strategy, phase);
  } else {
    ray.direction = turned(incoming, versine, ray.random.uniform());
  }
  if (const Matrix<float>* motion = scene_->cell_motion)
    ray.doppler = ray.doppler.scattered(motion->row(ray.light.target), incoming, ray.direction);
  return ray.reweigh(phase, phase);
}

void Walker::walk(const Scene& scene, const EmitterChoice& choice, const WalkRules& rules,
                  const RayRange& range, PathStore& paths) {
  scene_ = &scene, rules_ = &rules, paths_ = &paths;
  paths.clear();
  vertices.clear(), collisions.clear(), flights.clear();
  stokes_.assign(1, {});
  if (choice.is_dark()) return;
  emit(choice, range);
  if (scene.kinds() == 0) return;
  find_ways_out();

  const auto keep_if = [&](auto goes_on) {
    size_t kept = 0;
    for (size_t i = 0; i < rays_.size(); ++i) {
      if (!goes_on(i)) continue;
      if (kept != i) rays_[kept] = rays_[i];
      ++kept;
    }
    rays_.resize(kept);
  };
  for (int order = 0; !rays_.empty(); ++order) {
    for (Ray& ray : rays_) {
      paths.set_columns(ray.light, ray.column, scene.kinds());
      flights.push_back({ray.position, ray.direction, ray.light});
    }
    draw_flights(order < rules.forced_scatterings);
    size_t next = 0;
    keep_if([&](size_t i) {
      const std::span<const Probe> probes = std::span(probes_).subspan(next, rays_[i].places);
      next += probes.size();
      return collide(rays_[i], probes);
    });
    find_ways_out();
    if (order + 1 >= rules.forced_scatterings) control_population(range.count);
    keep_if([&](size_t i) { return scatter(rays_[i]); });
  }
}

}  // namespace sunrise
