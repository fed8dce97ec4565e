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
// stop as soon as it has met enough dust to lose.
void Looker::propose(const Scene& scene, const View& view, std::span<const Vertex> vertices,
                     double luck) {
  const bool plays = view.worth.max() > 0;
  for (size_t i = 0, merged = 1; i < vertices.size(); i += merged) {
    const Vertex& vertex = vertices[i];
    const Sighting seen = view.camera.sight(vertex.position);
    luck += kGoldenStep;
    luck -= luck >= 1 ? 1 : 0;
    double factor = seen.dilution;
    float versine = 0;
    Lanes weight = vertex.weight;
    merged = 1;
    if (vertex.light.order == 0) {
      merged = emissions_from_one_point(scene, vertices, i);
      factor *=
          static_cast<double>(merged) *
          Emitters::beaming(scene.emitters[vertex.light.emitter], vertex.axis, seen.direction);
    } else {
      versine = std::max(0.0F, static_cast<float>(1 - dot(vertex.axis, seen.direction)));
      weight = weight * scene.strategies.dust[vertex.light.kind].phase_at(versine);
    }
    if (!(factor > 0)) continue;
    weight = weight * static_cast<float>(factor);

    const float needed = plays && luck > kLeastSurvival ? static_cast<float>(luck) : 0;
    float limit = INFINITY;
    if (needed > 0) {
      const Lanes worth = weight * view.worth;
      if (dimmed_worth(worth, worth, 0) <= needed) continue;
      if (scene.kinds() == 1)
        limit = column_that_hides(worth, scene.strategies.dust[0].least_opacity, needed);
    }
    const auto pixel = seen.image ? view.camera.pixel_at(*seen.image) : std::nullopt;
    candidates_.push_back({weight, static_cast<uint32_t>(i),
                           static_cast<uint32_t>(pixel.value_or(kOutOfFrame)), versine,
                           static_cast<float>(factor), needed});
    probes_.push_back({vertex.position, seen.direction, static_cast<float>(seen.distance), limit});
  }
}

void Looker::settle(const Scene& scene, const View& view, std::span<const Vertex> vertices,
                    PathStore& paths) {
  const bool plays = view.worth.max() > 0;
  for (size_t i = 0; i < probes_.size(); ++i) {
    const Probe& probe = probes_[i];
    if (probe.stopped) continue;
    Candidate& candidate = candidates_[i];
    float survival = 1;
    if (plays) {
      const float worth =
          dimmed_worth(candidate.weight * view.worth, least_depth(scene, probe.column), 1);
      if (candidate.needed > 0 && worth <= candidate.needed) continue;
      survival = std::clamp(worth, kLeastSurvival, 1.0F);
    }
    const Vertex& vertex = vertices[candidate.vertex];
    Light light = vertex.light;
    light.versine = candidate.versine;
    light.target = candidate.pixel;
    if (candidate.factor != survival) light.log_scale += std::log2(candidate.factor / survival);
    paths.set_columns(light, vertex.column + probe.column, scene.kinds());
    lights.push_back(light);
    candidate.survival = survival;
    survivors_.push_back(static_cast<uint32_t>(i));
  }
}

void Looker::look(const Scene& scene, const View& view, std::span<const Vertex> vertices,
                  const RayRange& range, PathStore& paths) {
  candidates_.clear(), probes_.clear(), lights.clear(), survivors_.clear();
  propose(scene, view, vertices,
          Random(subkey(subkey(range.key, range.first), view.number)).uniform());
  if (scene.kinds() > 0) march(scene.cells, probes_);
  settle(scene, view, vertices, paths);
}

Lanes Looker::arriving_weight(const Scene& scene, size_t light) const {
  const Candidate& candidate = candidates_[survivors_[light]];
  return candidate.weight * transmission(least_depth(scene, probes_[survivors_[light]].column)) *
         (1 / candidate.survival);
}

}  // namespace sunrise
