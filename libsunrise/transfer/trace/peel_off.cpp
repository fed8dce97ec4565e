#include "libsunrise/transfer/trace/peel_off.h"

#include <limits>
#include <numbers>

namespace sunrise {
namespace {

constexpr double kGoldenStep = 0.6180339887498949;

// Even a path that the strategies take for worthless may matter at a channel between them.
constexpr float kLeastSurvival = 1.0F / 256;

// depth[k] = sum over kinds of least_opacity[k] column[kind]: no channel of the band has less.
PerStrategy least_depth(const Scene& scene, const KindValues& column) {
  PerStrategy depth{};
  for (size_t kind = 0; kind < scene.kinds(); ++kind) {
    depth = depth + scene.strategies.dust[kind].least_opacity * column[kind];
  }
  return depth;
}

// Sets weights for the kinds, and returns an opacity for which, whatever the columns,
//   least_depth[k] >= opacity[k] sum over kinds of weight[kind] column[kind]
// The two are equal for kinds in fixed shares, and for kinds whose opacities are in proportion.
PerStrategy bounding_opacity(const Scene& scene, KindValues& weight) {
  weight = {1};
  if (const std::span<const float> shares = scene.cells.shares(); !shares.empty()) {
    KindValues column{};
    std::ranges::copy(shares, column.begin());
    return least_depth(scene, column);
  }
  PerStrategy opacity = PerStrategy::all(std::numeric_limits<float>::max());
  for (size_t kind = 0; kind < scene.kinds(); ++kind) {
    const PerStrategy& own = scene.strategies.dust[kind].least_opacity;
    // Paths last longest in the clearest bands, so the bound is made to fit there.
    const auto* const clearest = std::ranges::find_if(own, [](float value) { return value > 0; });
    weight[kind] = clearest == own.end() ? 0 : *clearest;
    for (size_t k = 0; k < kStrategies && weight[kind] > 0; ++k)
      opacity[k] = std::min(opacity[k], own[k] / weight[kind]);
  }
  return opacity;
}

// The emissions from `first` on that leave the same point, and so need one peel-off between them.
size_t emissions_from_one_point(const Scene& scene, std::span<const Vertex> vertices,
                                size_t first) {
  const uint32_t emitter = vertices[first].light.emitter;
  size_t end = first + 1;
  while (scene.emitters[emitter].size == 0 && end < vertices.size() &&
         vertices[end].light.order == 0 && vertices[end].light.emitter == emitter) {
    ++end;
  }
  return end - first;
}

StokesEnd stokes_end(const Camera& camera, const Vertex& vertex, const PathStore& paths) {
  const int32_t earlier = vertex.light.earlier;
  const Vec3 outgoing = camera.sight(vertex.position).direction;
  const StokesTurn turn = StokesTurn::after(
      earlier < 0 ? Vec3{} : paths.stokes_turns[earlier].normal, vertex.axis, outgoing);
  return {turn.rotation, turn.to_camera(outgoing, camera.up)};
}

}  // namespace

// The roulette's random number comes first. Then most paths are dropped without a march, and a
// probe can stop as soon as it has met enough dust to lose. Returns the number of candidates.
//   worths[k] = weight[k] value[k] scale phase(versine),   scale = dilution
// An emission has no phase, and scale = dilution beaming merged. A path survives if its chance
// exceeds `needed`, which is uniform from 0 to 1.
size_t PeelOff::propose(const Scene& scene, const CameraImportance& view,
                        std::span<const Vertex> vertices, double luck) {
  size_t count = 0;
  for (size_t i = 0, merged = 1; i < vertices.size(); i += merged, ++count) {
    const Vertex& vertex = vertices[i];
    const Sighting seen = view.camera.sight(vertex.position);
    const CameraImportance::Target target = view.target_of(seen);

    luck += kGoldenStep;
    luck -= static_cast<int>(luck);
    RouletteCandidate& light = appraisals_[count];
    light = {.weight = &vertex.weight,
             .value = &view.value[target.patch],
             .scale = static_cast<float>(seen.dilution),
             .needed = static_cast<float>(luck)};
    merged = 1;
    if (vertex.light.order == 0) {
      merged = emissions_from_one_point(scene, vertices, i);
      const double beaming =
          Emitters::beaming(scene.emitters[vertex.light.emitter], vertex.axis, seen.direction);
      light.scale *= static_cast<float>(static_cast<double>(merged) * beaming);
    } else {
      light.versine = std::max(0.0F, static_cast<float>(1 - dot(vertex.axis, seen.direction)));
      const DustStrategies& dust = scene.strategies.dust[vertex.light.kind];
      if (dust.versines.empty()) {
        light.g = &dust.asymmetry;
      } else {
        light.weight = &(worths_[count] = vertex.weight * dust.phase_at(light.versine));
      }
    }
    // A point's direct light is cheap, and without roulette it is exact.
    const float least_chance = view.plays_roulette && merged == 1 ? kLeastSurvival : 1;
    candidates_[count] = {static_cast<uint32_t>(i), target, least_chance};
  }
  const PerStrategy opacity = bounding_opacity(scene, weight_);
  const PerStrategy halving_column =
      PerStrategy::all(std::numbers::ln2_v<float>) / (opacity + PerStrategy::all(1e-30F));
  appraise(std::span(appraisals_).first(count), halving_column, worths_);
  return count;
}

// Dust can only lower the chance, so a path is marched only if, without any,
//   chance = min(1, max(worth, least_chance)) > needed
void PeelOff::aim_probes(const Scene& scene, const CameraImportance& view,
                         std::span<const Vertex> vertices, size_t candidates) {
  probed_.resize(candidates);
  size_t count = 0;
  for (uint32_t i = 0; i < candidates; ++i) {
    const RouletteCandidate& light = appraisals_[i];
    Candidate& candidate = candidates_[i];
    candidate.chance = std::min(1.0F, std::max(light.worth, candidate.least_chance));
    probed_[count] = i;
    count +=
        static_cast<size_t>(candidate.chance > light.needed) & static_cast<size_t>(light.scale > 0);
  }
  probed_.resize(count);
  for (size_t i = 0; i < count; ++i) {
    const RouletteCandidate& light = appraisals_[probed_[i]];
    const Candidate& candidate = candidates_[probed_[i]];
    Probe& probe = probes_[i];
    probe.origin = vertices[candidate.vertex].position;
    const Sighting seen = view.camera.sight(probe.origin);
    probe.direction = seen.direction;
    probe.reach = static_cast<float>(seen.distance);
    probe.limit = light.needed < candidate.least_chance ? INFINITY : light.limit;
    probe.weight = scene.kinds() > 1 ? &weight_ : nullptr;
  }
}

// With the probe's column, for the paths whose chance still exceeds `needed`:
//   chance     = min(chance, max(rms over k of (worths[k] exp(-least_depth[k])), least_chance))
//   log_scale += log2(scale / chance),   column = vertex.column + probe.column
void PeelOff::settle(const Scene& scene, const CameraImportance& view,
                     std::span<const Vertex> vertices, PathStore& paths) {
  survivors_.resize(probed_.size());
  size_t kept = 0;
  for (uint32_t i = 0; i < probed_.size(); ++i) {
    survivors_[kept] = i;
    kept += static_cast<size_t>(!probes_[i].stopped);
  }
  survivors_.resize(std::exchange(kept, 0));
  const PerStrategy opacity = bounding_opacity(scene, weight_);
  for (const uint32_t i : survivors_) {
    const KindValues& column = probes_[i].column;
    Candidate& candidate = candidates_[probed_[i]];
    if (view.plays_roulette) {
      const PerStrategy& clear = worths_[probed_[i]];
      const float worth = scene.colours.columns() == 1
                              ? dimmed_worth(clear, opacity, column[0])
                              : dimmed_worth(clear, least_depth(scene, column), 1);
      candidate.chance = std::min(candidate.chance, std::max(worth, candidate.least_chance));
    }
    survivors_[kept] = i;
    kept += static_cast<size_t>(candidate.chance > appraisals_[probed_[i]].needed);
  }
  lights.resize(kept);
  for (size_t i = 0; i < kept; ++i) {
    const Candidate& candidate = candidates_[probed_[survivors_[i]]];
    const RouletteCandidate& appraisal = appraisals_[probed_[survivors_[i]]];
    const Vertex& vertex = vertices[candidate.vertex];
    PathSummary& light = lights[i] = vertex.light;
    light.versine = appraisal.versine;
    light.target =
        view.has_rings
            ? static_cast<uint32_t>(Rings::ring_of(view.camera.projected_radius(vertex.position)))
            : candidate.target.pixel;
    light.log_scale += std::log2(appraisal.scale / candidate.chance);
    if (scene.polariser && light.order > 0)
      paths.set_stokes_end(light, stokes_end(view.camera, vertex, paths));
    paths.set_columns(light, vertex.column + probes_[survivors_[i]].column, scene.kinds());
    if (scene.cell_motion == nullptr) continue;
    const Vec3 direction = view.camera.sight(vertex.position).direction;
    paths.set_doppler(light,
                      light.order == 0
                          ? Doppler::at_emission(scene.emitters.motion(light.emitter), direction)
                          : vertex.doppler.scattered(scene.cell_motion->row(vertex.light.target),
                                                     vertex.axis, direction),
                      scene.kinds());
  }
}

void PeelOff::look(const Scene& scene, const CameraImportance& view,
                   std::span<const Vertex> vertices, const RayRange& range, PathStore& paths) {
  if (probes_.size() < vertices.size()) {
    candidates_.resize(vertices.size()), appraisals_.resize(vertices.size());
    worths_.resize(vertices.size()), probes_.resize(vertices.size());
  }
  const double luck = Random(subkey(subkey(range.key, range.first), view.number)).uniform();
  aim_probes(scene, view, vertices, propose(scene, view, vertices, luck));
  if (scene.kinds() > 0) march(scene.cells, std::span(probes_).first(probed_.size()));
  settle(scene, view, vertices, paths);
}

std::pair<PerStrategy, uint32_t> PeelOff::arriving_worth(const Scene& scene, size_t light) const {
  const size_t probe = survivors_[light], candidate = probed_[probe];
  return {worths_[candidate] * transmission(least_depth(scene, probes_[probe].column)) *
              (1 / candidates_[candidate].chance),
          candidates_[candidate].target.patch};
}

}  // namespace sunrise
