#include "libsunrise/transfer/gather/pilots.h"

#include <tbb/parallel_for.h>

#include <numbers>

#include "libsunrise/core/limits.h"

#include <atomic>
#include "libsunrise/core/parallel_sums.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;

constexpr double kLeastEdge = 1.5, kLeastCuspEdge = 0.5;  // pixels, of a thin cell that is split
// A cell with a cusp is split twice more than its light would ask.
constexpr float kCuspWeight = 64;

double share_to_split(double rays) { return 7e-5 * std::pow(1e6 / rays, 0.6); }

class Survey {
 public:
  Survey(const GatherScene& scene, const ViewGrid& grid, const ScatteredLight& light)
      : scene_(scene),
        grid_(grid),
        seen_(grid.leaves().size(), scene.nodes.planes()),
        is_thick_(seen_.rows) {
    scattered =
        parallel_sums(seen_.rows, seen_.columns, 2048, [&](size_t leaf, std::span<double> sums) {
          measure(leaf, light);
          for (size_t plane = 0; plane < sums.size(); ++plane) sums[plane] += seen_(leaf, plane);
        });
  }

  Column scattered;  // by plane: the share of its light that the camera sees so

  // By leaf, its largest share of what the camera sees in any plane; 0 if splitting gains nothing.
  std::vector<float> urgency() const {
    // Where little is scattered into the frame, as in a close-up or around a bare star, a cell is
    // measured against that little.
    constexpr double kUsualShare = 1.0 / 3;
    Column all(scattered.size());
    double most = 1e-12;
    for (size_t plane = 0; plane < all.size(); ++plane) {
      all[plane] = std::max(1e-12, scene_.nodes.passed[plane] + scattered[plane]);
      most = std::max(most, scattered[plane] / all[plane]);
    }
    std::vector<float> value, shares(seen_.rows);
    const std::vector<uint8_t> cusps = find_cusps();
    for (const double light : all)
      value.push_back(static_cast<float>(1 / (light * std::min(1.0, most / kUsualShare))));

    tbb::parallel_for(size_t{0}, shares.size(), [&](size_t i) {
      const ViewGrid::Leaf& leaf = grid_.leaves()[i];
      const double edge = grid_.edge_of(leaf.level) / scene_.pixel();

      const bool has_cusp = cusps[i] > 0;
      if (leaf.level + 2 > limits::kTreeLevels ||
          (edge < (has_cusp ? kLeastCuspEdge : kLeastEdge) && is_thick_[i] == 0))
        return;
      for (size_t plane = 0; plane < value.size(); ++plane)
        shares[i] =
            std::max(shares[i], seen_(i, plane) * value[plane] * (has_cusp ? kCuspWeight : 1));
    });
    return shares;
  }

 private:
  // By leaf: whether a star far smaller than it lies within it, or just behind it. The scattered
  // light then has a peak that no slope can follow.
  std::vector<uint8_t> find_cusps() const {
    std::vector<uint8_t> cusps(seen_.rows);
    tbb::parallel_for(size_t{0}, scene_.emitters.size(), [&](size_t i) {
      const Emitter& star = scene_.emitters[i];
      if (star.shape != Emitter::Shape::kStar || star.size > 2 * scene_.pixel()) return;
      for (const double ahead : {0.0, 1.0, 2.0}) {
        const auto leaf = leaf_at(grid_.cells(), grid_.bounds(),
                                  star.position + ahead * scene_.pixel() * scene_.camera.towards);
        if (leaf && 4 * star.size < grid_.edge_of(grid_.leaves()[*leaf].level))
          std::atomic_ref(cusps[*leaf]).store(1, std::memory_order_relaxed);
      }
    });
    return cusps;
  }

  void measure(size_t leaf, const ScatteredLight& light) {
    if (!grid_.leaves()[leaf].shows) return;
    constexpr float kThick = 0.15F;  // halvings
    const auto chord = static_cast<float>(grid_.chord_of(grid_.leaves()[leaf].level));
    const double per_ray = 1 / light.rays();
    for (size_t c = 0; c < scene_.nodes.scattering; ++c) {
      if (light.sums(leaf, c) == 0) continue;
      const float before = scene_.halvings_of(grid_.column_before(leaf).data(), c);
      const float within = scene_.halvings_of(grid_.cells().density(leaf).data(), c) * chord;
      if (within > kThick) is_thick_[leaf] = 1;
      seen_(leaf, scene_.nodes.plane[c]) +=
          static_cast<float>(light.sums(leaf, c) * per_ray) * scene_.share_of_plane[c] *
          std::exp2(-std::min(before, 100.0F)) / (1 + within * std::numbers::ln2_v<float> / 2);
    }
  }

  const GatherScene& scene_;
  const ViewGrid& grid_;
  Matrix<float> seen_;  // leaf, plane
  std::vector<uint8_t> is_thick_;
};

}  // namespace

double most_added_leaves(double all_rays) { return std::min(2e7, 16 / share_to_split(all_rays)); }

RayGuide run_pilots(const GatherScene& scene, ViewGrid& grid, uint64_t key,
                    const PilotLimits& limits, const std::function<void()>& go_on) {
  constexpr size_t kLeastRounds = 2, kMostRounds = 16, kRaysInGroup = 16;
  const auto pilot_rays = static_cast<size_t>(std::clamp(limits.rays / 32, 1024.0, 4e6));
  RayGuide guide(scene, std::min<size_t>(pilot_rays / kRaysInGroup, 65536));
  if (guide.is_dark()) return guide;

  const Matrix<double> nothing(guide.groups(), padded(scene.nodes.scattering));
  Yields yields{nothing, nothing};
  const double limit = share_to_split(limits.all_rays);
  double room = std::min(limits.most_added, most_added_leaves(limits.all_rays));
  for (size_t round = 1; round <= kMostRounds; ++round) {
    std::vector<float> urgency;
    {
      ScatteredLight light(scene, grid.leaves().size(), pilot_rays, false);
      trace_scattered(scene, grid, guide, subkey(key, round), 1, light, &yields, go_on);
      const Survey survey(scene, grid, light);
      guide.learn(yields, survey.scattered);
      urgency = survey.urgency();
    }
    // Where room is short, the brightest cells come first.
    std::vector<uint8_t> times(urgency.size());
    double added = INFINITY;
    for (double least = limit; added > room; least *= 1.5) {
      added = 0;
      for (size_t leaf = 0; leaf < times.size(); ++leaf) {
        times[leaf] = urgency[leaf] > 16 * least ? 2 : urgency[leaf] > least ? 1 : 0;
        added += (1 << (3 * times[leaf])) - 1;
      }
    }
    if (added > 0) grid.split(times);
    room -= added;
    // Twice split, no cell is then much over the limit.
    if (round >= kLeastRounds && (added == 0 || std::ranges::max(urgency) < 64 * limit)) break;
  }
  return guide;
}

}  // namespace sunrise
