#include "libsunrise/transfer/importance/biasing.h"

#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {

double asymptotic_decay(double albedo, double asymmetry) {
  const double transport = 1 - albedo * asymmetry;
  const double similar_albedo = albedo * (1 - asymmetry) / transport;
  double lower = 0, upper = 1;
  for (int step = 0; step < 30; ++step) {
    const double middle = (lower + upper) / 2;
    (similar_albedo * std::atanh(middle) < middle ? lower : upper) = middle;
  }
  return std::min(1.0, transport * lower);
}

Biasing::Biasing(const Scene& scene, Method method, const std::vector<Vec3>& directions,
                 const PerStrategy& dark)
    : method_(method) {
  const auto add_exit = [&](Vec3 direction, bool needs_turn) {
    const auto is_near = [&](const Exit& other) {
      return other.needs_turn == needs_turn && dot(direction, other.direction) > 0.98;
    };
    if (std::ranges::none_of(exits_, is_near)) exits_.push_back({direction, needs_turn});
  };
  // Scattered light takes the shortest way to the surface and turns there, so the grid's axes on a
  // camera's side count as ways out too.
  for (const Vec3 direction : directions) {
    for (int axis = 0; axis < 3; ++axis) {
      Vec3 along;
      along[axis] = std::copysign(1.0, direction[axis]);
      if (dot(along, direction) > 1e-3) add_exit(along, true);
    }
    add_exit(direction, false);
  }

  constexpr float kMostStretch = 0.9F;  // keeps the weight of a short flight below 10
  stretch_ = PerStrategy::all(method == Method::kSplit ? 0 : kMostStretch);
  for (const DustStrategies& dust : scene.strategies.dust) {
    PerStrategy nu{};
    for (size_t k = 0; k < kStrategies; ++k) {
      nu[k] = dark[k] * static_cast<float>(asymptotic_decay(dust.albedo[k], dust.asymmetry[k]));
      stretch_[k] = std::min(stretch_[k], nu[k]);
    }
    decay_.push_back(nu * dust.opacity);
  }
}

std::vector<WayOut> Biasing::ways_out(const Scene& scene, const std::vector<Vec3>& points) const {
  std::vector<WayOut> ways(points.size());
  std::vector<float> least(points.size(), INFINITY);
  std::vector<Probe> probes(points.size());
  for (const auto& [direction, needs_turn] : exits_) {
    for (size_t i = 0; i < points.size(); ++i) probes[i] = {points[i], direction};
    march(scene.cells, probes);
    for (size_t i = 0; i < points.size(); ++i) {
      float depth = 0;
      for (size_t kind = 0; kind < decay_.size(); ++kind)
        depth += decay_[kind].max() * probes[i].column[kind];
      if (depth >= least[i] || (needs_turn && depth == 0)) continue;
      least[i] = depth;
      ways[i] = {direction, probes[i].column};
    }
  }
  return ways;
}

PerStrategy Biasing::stretch(const WayOut& way, Vec3 direction) const {
  return PerStrategy::all(1) +
         stretch_ * -std::max(0.0F, static_cast<float>(dot(way.direction, direction)));
}

PerStrategy Biasing::gain(const KindValues& deepest, const WayOut& now) const {
  PerStrategy depth{};
  for (size_t kind = 0; kind < decay_.size(); ++kind) {
    depth = depth + decay_[kind] * (now.column[kind] - deepest[kind]);
  }
  for (float& value : depth) value = std::clamp(value, -80.0F, 0.0F);
  return transmission(depth);
}

}  // namespace sunrise
