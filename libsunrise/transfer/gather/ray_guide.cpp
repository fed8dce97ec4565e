#include "libsunrise/transfer/gather/ray_guide.h"

#include <tbb/parallel_for.h>

#include <numeric>

namespace sunrise {

RayGuide::RayGuide(const GatherScene& scene, size_t groups)
    : scene_(scene),
      value_(padded(scene.nodes.scattering)),
      yield_(groups, value_.size()),
      cumulative_(scene.emitters.size()),
      group_(scene.emitters.size()) {
  constexpr double kStopped = 0.5;  // a first guess
  for (size_t c = 0; c < scene.nodes.scattering; ++c) {
    for (const Optics& dust : scene.nodes.optics) {
      for (size_t group = 0; group < groups; ++group)
        yield_(group, c) =
            std::max(yield_(group, c), static_cast<float>(kStopped * dust.albedo[c]));
    }
  }
  set_values(std::vector<double>(scene.nodes.planes()));
  accumulate();
  for (size_t i = 0; i < group_.size() && !is_dark(); ++i) {
    const double middle = cumulative_[i] / typical() - probability(i) / 2;
    group_[i] = static_cast<uint32_t>(
        std::min(groups - 1, static_cast<size_t>(middle * static_cast<double>(groups))));
  }
}

// Where scattering hardly counts, or a plane is all but black, it is not worth the others' time.
void RayGuide::set_values(std::span<const double> scattered) {
  const BandNodes& nodes = scene_.nodes;
  std::vector<double> seen(nodes.planes());
  double most = 1e-12;
  for (size_t c = 0; c < nodes.scattering; ++c) {
    const size_t plane = nodes.plane[c];
    most = std::max(most, seen[plane] = nodes.passed[plane] + scattered[plane]);
  }
  double weighted = 0, whole = 0;
  for (size_t c = 0; c < nodes.scattering; ++c) {
    // The nodes of a plane share their noise.
    const auto sharing = static_cast<double>(std::ranges::count(nodes.plane, nodes.plane[c]));
    const double all = seen[nodes.plane[c]],
                 share = 0.01 + scattered[nodes.plane[c]] / (all + 1e-30);
    value_[c] = static_cast<float>(scene_.share_of_plane[c] * std::sqrt(sharing) /
                                   (share * std::max(all, 1e-3 * most)));
    const double weight = std::pow(value_[c] * (scattered[nodes.plane[c]] + 1e-9 * most), 2);
    for (const Optics& dust : nodes.optics) weighted += weight * dust.asymmetry[c], whole += weight;
  }
  asymmetry_ = whole > 0 ? std::clamp(weighted / whole, -0.9, 0.9) : 0;
}

void RayGuide::accumulate() {
  tbb::parallel_for(tbb::blocked_range<size_t>(0, cumulative_.size(), 1024),
                    [&](const auto& range) {
                      std::vector<float> light(value_.size());
                      for (size_t i = range.begin(); i < range.end(); ++i) {
                        scene_.light_of(i, light.data(), light.size());
                        double squares = 0;
                        for (size_t c = 0; c < light.size(); ++c) {
                          const double worth = double{light[c]} * value_[c] * yield_(group_[i], c);
                          squares += worth * worth;
                        }
                        cumulative_[i] = std::sqrt(squares);
                      }
                    });
  std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
}

void RayGuide::learn(const Yields& yields, std::span<const double> scattered) {
  // A pilot can miss what is seen, so this share of each yield is the mean of all.
  constexpr double kUnguided = 0.2;
  for (size_t c = 0; c < scene_.nodes.scattering; ++c) {
    double launched = 0, seen = 0;
    for (size_t group = 0; group < groups(); ++group)
      launched += yields.launched(group, c), seen += yields.seen(group, c);
    if (!(seen > 0)) continue;
    const double mean = std::sqrt(seen / launched);
    for (size_t group = 0; group < groups(); ++group) {
      const double tried = yields.launched(group, c);
      const double own = tried > 0 ? std::sqrt(yields.seen(group, c) / tried) : mean;
      yield_(group, c) = static_cast<float>(std::lerp(own, mean, kUnguided));
    }
  }
  set_values(scattered);
  accumulate();
}

}  // namespace sunrise
