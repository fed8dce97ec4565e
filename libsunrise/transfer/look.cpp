#include "libsunrise/transfer/look.h"

#include <numbers>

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
// stop as soon as it has met enough dust to lose.
void Looker::propose(const Scene& scene, const View& view, std::span<const Vertex> vertices,
                     double luck) {
  const Lanes opacity = scene.kinds() == 1 ? scene.strategies.dust[0].least_opacity : Lanes{};
  const Lanes halving_column =
      Lanes::all(std::numbers::ln2_v<float>) / (opacity + Lanes::all(1e-30F));
  probed_.resize(vertices.size());
  size_t count = 0;
  for (size_t i = 0, merged = 1; i < vertices.size(); i += merged) {
    const Vertex& vertex = vertices[i];
    const Sighting seen = view.camera.sight(vertex.position);

    luck += kGoldenStep;
    luck -= static_cast<int>(luck);
    Candidate& candidate = candidates_[i];
    candidate = {view.target_of(seen), 0, static_cast<float>(seen.dilution),
                 static_cast<float>(luck)};
    const Lanes *weight = &vertex.weight, *asymmetry = nullptr;
    Lanes with_phase;
    merged = 1;
    if (vertex.light.order == 0) {
      merged = emissions_from_one_point(scene, vertices, i);
      const double beaming =
          Emitters::beaming(scene.emitters[vertex.light.emitter], vertex.axis, seen.direction);
      candidate.factor *= static_cast<float>(static_cast<double>(merged) * beaming);
    } else {
      candidate.versine = std::max(0.0F, static_cast<float>(1 - dot(vertex.axis, seen.direction)));
      const DustStrategies& dust = scene.strategies.dust[vertex.light.kind];
      if (dust.versines.empty()) {
        asymmetry = &dust.asymmetry;
      } else {
        weight = &(with_phase = vertex.weight * dust.phase_at(candidate.versine));
      }
    }
    const auto [worth, limit] =
        appraise(*weight, candidate.factor, view.value[candidate.target.patch], asymmetry,
                 candidate.versine, halving_column, candidate.needed, worths_[i]);
    // A point's direct light is cheap, and without roulette it is exact.
    candidate.least_chance = view.plays_roulette && merged == 1 ? kLeastSurvival : 1;
    candidate.chance = std::min(1.0F, std::max(worth, candidate.least_chance));
    Probe& probe = probes_[count];
    probe.origin = vertex.position;
    probe.direction = seen.direction;
    probe.reach = static_cast<float>(seen.distance);
    probe.limit = candidate.needed < candidate.least_chance ? INFINITY : limit;
    probed_[count] = static_cast<uint32_t>(i);
    count += static_cast<size_t>(candidate.chance > candidate.needed) &
             static_cast<size_t>(candidate.factor > 0);
  }
  probed_.resize(count);
}

void Looker::settle(const Scene& scene, const View& view, std::span<const Vertex> vertices,
                    PathStore& paths) {
  survivors_.resize(probed_.size());
  size_t kept = 0;
  for (uint32_t i = 0; i < probed_.size(); ++i) {
    survivors_[kept] = i;
    kept += static_cast<size_t>(!probes_[i].stopped);
  }
  survivors_.resize(std::exchange(kept, 0));
  for (const uint32_t i : survivors_) {
    const KindValues& column = probes_[i].column;
    Candidate& candidate = candidates_[probed_[i]];
    if (view.plays_roulette) {
      const Lanes& clear = worths_[probed_[i]];
      const float worth =
          scene.kinds() == 1
              ? dimmed_worth(clear, scene.strategies.dust[0].least_opacity, column[0])
              : dimmed_worth(clear, least_depth(scene, column), 1);
      candidate.chance = std::min(candidate.chance, std::max(worth, candidate.least_chance));
    }
    survivors_[kept] = i;
    kept += static_cast<size_t>(candidate.chance > candidate.needed);
  }
  lights.resize(kept);
  for (size_t i = 0; i < kept; ++i) {
    const Candidate& candidate = candidates_[probed_[survivors_[i]]];
    const Vertex& vertex = vertices[probed_[survivors_[i]]];
    Light& light = lights[i] = vertex.light;
    light.versine = candidate.versine;
    light.target = candidate.target.pixel;
    light.log_scale += std::log2(candidate.factor / candidate.chance);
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
  propose(scene, view, vertices, luck);

  if (scene.kinds() > 0) march(scene.cells, std::span(probes_).first(probed_.size()));
  settle(scene, view, vertices, paths);
}

std::pair<Lanes, uint32_t> Looker::arriving_worth(const Scene& scene, size_t light) const {
  const size_t probe = survivors_[light], vertex = probed_[probe];
  return {worths_[vertex] * transmission(least_depth(scene, probes_[probe].column)) *
              (1 / candidates_[vertex].chance),
          candidates_[vertex].target.patch};
}

}  // namespace sunrise
