#include "libsunrise/transfer/look.h"

#include "libsunrise/transfer/kernels.h"

namespace sunrise {
namespace {

constexpr double kGoldenStep = 0.6180339887498949;

// Even a light that the strategies take for worthless may matter at a channel between them.
constexpr float kLeastSurvival = 1.0F / 256;

Lanes least_depth(const Scene& scene, const KindValues& column) {
  Lanes depth{};
  for (size_t kind = 0; kind < scene.kinds(); ++kind) {
    depth = depth + scene.strategies.dust[kind].least_opacity * column[kind];
  }
  return depth;
}

// The emissions from `first` on that leave the same point, and so need one look between them.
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

}  // namespace

// The roulette's random number comes first. Then most lights are dropped unseen, and a probe can
// stop as soon as it has met enough dust to lose. Returns the number of candidates.
size_t Looker::propose(const Scene& scene, const View& view, std::span<const Vertex> vertices,
                       double luck) {
  const Lanes clear{};
  const Lanes& opacity = scene.kinds() == 1 ? scene.strategies.dust[0].least_opacity : clear;
  size_t count = 0;
  for (size_t i = 0, merged = 1; i < vertices.size(); i += merged) {
    const Vertex& vertex = vertices[i];
    const Sighting seen = view.camera.sight(vertex.position);
    luck += kGoldenStep;
    luck -= static_cast<int>(luck);
    Candidate& candidate = candidates_[count];
    candidate = {static_cast<uint32_t>(i),
                 view.target_of(seen),
                 0,
                 static_cast<float>(seen.dilution),
                 view.plays_roulette && luck > kLeastSurvival ? static_cast<float>(luck) : 0,
                 view.plays_roulette ? kLeastSurvival : 1};
    const Lanes *weight = &vertex.weight, *asymmetry = nullptr;
    Lanes with_phase;
    merged = 1;
    if (vertex.light.order == 0) {
      merged = emissions_from_one_point(scene, vertices, i);
      const double beaming =
          Emitters::beaming(scene.emitters[vertex.light.emitter], vertex.axis, seen.direction);
      candidate.factor *= static_cast<float>(static_cast<double>(merged) * beaming);
      if (merged > 1) candidate.needed = 0, candidate.survival = 1;  // cheap, and then exact
    } else {
      candidate.versine = std::max(0.0F, static_cast<float>(1 - dot(vertex.axis, seen.direction)));
      const DustStrategies& dust = scene.strategies.dust[vertex.light.kind];
      if (dust.versines.empty()) {
        asymmetry = &dust.asymmetry;
      } else {
        weight = &(with_phase = vertex.weight * dust.phase_at(candidate.versine));
      }
    }
    Probe& probe = probes_[count];
    probe.origin = vertex.position;
    probe.direction = seen.direction;
    probe.reach = static_cast<float>(seen.distance);
    probe.limit = appraise(*weight, candidate.factor, view.value[candidate.target.patch], asymmetry,
                           candidate.versine, opacity, candidate.needed, worths_[count]);
    count += probe.limit > 0 && candidate.factor > 0 ? 1 : 0;
  }
  return count;
}

void Looker::settle(const Scene& scene, const View& view, std::span<const Vertex> vertices,
                    size_t count, PathStore& paths) {
  survivors_.resize(count + 1);
  size_t kept = 0;
  for (uint32_t i = 0; i < count; ++i) {
    const Probe& probe = probes_[i];
    Candidate& candidate = candidates_[i];
    float worth = 1;
    if (view.plays_roulette) {
      worth = scene.kinds() == 1 ? dimmed_worth(worths_[i], scene.strategies.dust[0].least_opacity,
                                                probe.column[0])
                                 : dimmed_worth(worths_[i], least_depth(scene, probe.column), 1);
    }
    candidate.survival = std::clamp(worth, candidate.survival, 1.0F);
    survivors_[kept] = i;
    kept += static_cast<size_t>(!probe.stopped) &
            static_cast<size_t>(candidate.survival > candidate.needed);
  }
  lights.resize(kept);
  for (size_t i = 0; i < kept; ++i) {
    const Candidate& candidate = candidates_[survivors_[i]];
    const Vertex& vertex = vertices[candidate.vertex];
    Light& light = lights[i] = vertex.light;
    light.versine = candidate.versine;
    light.target = candidate.target.pixel;
    light.log_scale += std::log2(candidate.factor / candidate.survival);
    paths.set_columns(light, vertex.column + probes_[survivors_[i]].column, scene.kinds());
  }
}

void Looker::look(const Scene& scene, const View& view, std::span<const Vertex> vertices,
                  const RayRange& range, PathStore& paths) {
  if (probes_.size() < vertices.size()) {
    candidates_.resize(vertices.size()), worths_.resize(vertices.size()),
        probes_.resize(vertices.size());
  }
  const double luck = Random(subkey(subkey(range.key, range.first), view.number)).uniform();
  const size_t count = propose(scene, view, vertices, luck);
  if (scene.kinds() > 0) march(scene.cells, std::span(probes_).first(count));
  settle(scene, view, vertices, count, paths);
}

std::pair<Lanes, uint32_t> Looker::arriving_worth(const Scene& scene, size_t light) const {
  const size_t i = survivors_[light];
  return {worths_[i] * transmission(least_depth(scene, probes_[i].column)) *
              (1 / candidates_[i].survival),
          candidates_[i].target.patch};
}

}  // namespace sunrise
