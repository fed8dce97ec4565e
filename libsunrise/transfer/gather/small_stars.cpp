#include "libsunrise/transfer/gather/small_stars.h"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <numeric>
#include <unordered_map>

#include "libsunrise/core/random.h"
#include "libsunrise/grid/march.h"
#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/scene/sequence.h"

namespace sunrise {
namespace {

constexpr size_t kLeastPoints = 4, kMostPoints = 8192;

// Of a kernel with a radius of 1. Opposite points come in pairs, so that an even slope cancels.
const std::vector<Vec3>& kernel_points() {
  static const std::vector<Vec3> points = [] {
    std::vector<Vec3> all;
    for (std::array<double, 5> u{0.5, 0.5, 0.5}; all.size() < 2 * kMostPoints;
         advance_sequence(u)) {
      all.push_back(sample_radius(StarProfile::kSpline, u[0]) * sample_sphere(u[1] / 2, u[2]));
      all.push_back(-all.back());
    }
    return all;
  }();
  return points;
}

// The share of that kernel's image that lies to the left of x and below y.
double share_below(double x, double y) {
  constexpr size_t kSteps = 128;
  static const Matrix<double> table = [] {
    Matrix<double> sums(kSteps + 1, kSteps + 1);
    const auto middle = [](size_t i) { return (2 * static_cast<double>(i) + 1) / kSteps - 1; };
    for (size_t j = 0; j < kSteps; ++j) {
      double row = 0;
      for (size_t i = 0; i < kSteps; ++i) {
        row += spline_column(middle(i) * middle(i) + middle(j) * middle(j));
        sums(j + 1, i + 1) = sums(j, i + 1) + row;
      }
    }
    for (const double whole = sums.values.back(); double& sum : sums.values) sum /= whole;
    return sums;
  }();
  const auto place = [](double at) {
    const double steps = (std::clamp(at, -1.0, 1.0) + 1) * kSteps / 2;
    const size_t node = std::min(static_cast<size_t>(steps), kSteps - 1);
    return std::pair{node, steps - static_cast<double>(node)};
  };
  const auto [i, across] = place(x);
  const auto [j, up] = place(y);
  return (1 - up) * ((1 - across) * table(j, i) + across * table(j, i + 1)) +
         up * ((1 - across) * table(j + 1, i) + across * table(j + 1, i + 1));
}

// Neighbouring stars, which share most of their pixels.
class Batch {
 public:
  Batch(const GatherScene& scene, const ViewGrid& grid, const GatherOptions& options)
      : scene_(scene), grid_(grid), options_(options) {}

  void gather(std::span<const uint32_t> stars) {
    const FlushTinyToZero flush;
    start_of_.clear(), light_.clear();
    while (!stars.empty()) {
      probes_.clear(), ends_.clear();
      for (size_t i = 0; i < stars.size() && probes_.size() < kMostPoints / 4; ++i)
        add_probes(stars[i]);
      march(cells_, probes_);
      for (size_t i = 0, first = 0; i < ends_.size(); first = ends_[i++])
        add_star(stars[i], std::span(probes_).subspan(first, ends_[i] - first));
      stars = stars.subspan(ends_.size());
    }
  }

  void add_to(GatheredImage& image) const {
    const size_t planes = image.planes;
    for (const auto& [pixel, start] : start_of_) {
      for (size_t plane = 0, i = pixel * planes; plane < planes; ++plane, ++i) {
        image.light.data()[i] += light_[start + plane];
        if (options_.with_errors)
          image.error.data()[i] = std::hypot(image.error.data()[i], light_[start + planes + plane]);
      }
    }
  }

 private:
  void add_probes(uint32_t emitter) {
    const Emitter& star = scene_.emitters[emitter];
    const bool has_dust = scene_.kinds() > 0 && !cells_.is_empty();
    if (has_dust && star.size == 0) probes_.push_back({star.position, scene_.camera.towards});
    if (has_dust && star.size > 0) {
      const double wanted = std::clamp<double>(
          options_.resolution * options_.resolution * scene_.largest_share(emitter), kLeastPoints,
          kMostPoints);
      const size_t first = mix_bits(emitter) % kMostPoints / 2 * 2;
      for (const Vec3 point :
           std::span(kernel_points()).subspan(first, static_cast<size_t>(wanted) / 2 * 2))
        probes_.push_back({star.position + star.size * point, scene_.camera.towards});
    }
    ends_.push_back(probes_.size());
  }

  // The pixels that a star covers, in or out of the frame.
  struct Patch {
    int left, bottom, columns, rows;
  };

  // Sets each pixel's row of `passed_` to the sum over its points, and a last row to their mean.
  void dim(const Patch& patch, std::span<const Probe> probes) {
    const size_t width = scene_.colours.share.width(), pixels = shares_.size();
    passed_.assign((pixels + 1) * width, 0), counts_.assign(pixels, 0);
    float* const mean = &passed_[pixels * width];
    if (probes.empty()) std::fill_n(mean, width, 1.0F);
    for (const Probe& probe : probes) {
      size_t pixel = 0;
      if (pixels > 1) {
        const Vec3 at = scene_.in_view(probe.origin);
        pixel =
            std::clamp(static_cast<int>(at.y - patch.bottom), 0, patch.rows - 1) * patch.columns +
            std::clamp(static_cast<int>(at.x - patch.left), 0, patch.columns - 1);
      }
      ++counts_[pixel];
      const KindValues none{};
      track_through(scene_.colours, ones_[0], probe.column.data(), none.data(), 1, ones_[1]);
      for (size_t c = 0; c < width; ++c)
        passed_[pixel * width + c] += ones_[1][c],
            mean[c] += ones_[1][c] / static_cast<float>(probes.size());
    }
  }

  // A pixel with few points leans on the mean of all, and the pixels' sum is held to that mean.
  void add_star(uint32_t emitter, std::span<const Probe> probes) {
    const Vec3 at = scene_.in_view(scene_.emitters[emitter].position);
    const double radius = scene_.emitters[emitter].size / scene_.pixel();
    const auto pixel_at = [](double place) { return static_cast<int>(std::floor(place)); };
    const int left = pixel_at(at.x - radius), bottom = pixel_at(at.y - radius);
    const Patch patch{left, bottom, pixel_at(at.x + radius) - left + 1,
                      pixel_at(at.y + radius) - bottom + 1};
    share_out(patch, at, radius);
    dim(patch, probes);
    if (options_.with_errors) guess_halo(scene_.emitters[emitter]);

    const size_t width = scene_.colours.share.width(), pixels = shares_.size();
    scene_.light_of(emitter, own_.data(), width);
    whole_.assign(width, 0);
    const float* const mean = &passed_[pixels * width];
    for (size_t pixel = 0; pixel < pixels; ++pixel) {
      const float scale = shares_[pixel] / (counts_[pixel] + 1);
      float* const row = &passed_[pixel * width];
      for (size_t c = 0; c < width; ++c) whole_[c] += row[c] = (row[c] + mean[c]) * scale;
    }
    for (size_t c = 0; c < scene_.nodes.size(); ++c)
      own_[c] *= whole_[c] > 0 ? scene_.share_of_plane[c] * (mean[c] / whole_[c]) : 0;
    for (int i = 0; i < patch.columns * patch.rows; ++i) {
      const std::optional<size_t> pixel = scene_.camera.pixel_at(
          {left + i % patch.columns + 0.5, bottom + std::floor(1.0 * i / patch.columns) + 0.5});
      if (!pixel || shares_[i] == 0) continue;
      const auto [entry, is_new] = start_of_.try_emplace(*pixel, light_.size());
      if (is_new) light_.resize(light_.size() + 2 * scene_.nodes.planes());
      for (size_t c = 0; c < scene_.nodes.size(); ++c) {
        float* const sums = &light_[entry->second + scene_.nodes.plane[c]];
        const float light = own_[c] * passed_[i * width + c];
        sums[0] += light, sums[scene_.nodes.planes()] += light * halo_[c];
      }
    }
  }

  // The dust around a small star scatters a sharp halo into its pixel, which the cell spreads
  // out.
  // Over the direct light, it is about the scattering depth of half a pixel, and more if the
  // dust scatters forwards.
  void guess_halo(const Emitter& star) {
    std::ranges::fill(halo_, 0);
    const std::optional<uint32_t> leaf = leaf_at(grid_.cells(), grid_.bounds(), star.position);
    if (!leaf) return;
    const double edge = grid_.edge_of(grid_.leaves()[*leaf].level), pixel = scene_.pixel();
    const double length = pixel * edge / (edge + pixel) *
                          std::max(0.0, 1 - star.size / std::min(edge, 2 * pixel)) / 2;
    for (size_t kind = 0; kind < scene_.kinds(); ++kind) {
      const Optics& dust = scene_.nodes.optics[kind];
      const double column = grid_.cells().density(*leaf)[kind] * length /
                            grid_.cells().length_unit() * cells_.column_unit();
      for (size_t c = 0; c < scene_.nodes.scattering; ++c)
        halo_[c] += static_cast<float>(options_.bias_factor * dust.albedo[c] *
                                       std::min(1.0, dust.opacity[c] * column) /
                                       (1 - std::min(0.9, dust.asymmetry[c])));
    }
  }

  void share_out(const Patch& patch, Vec3 at, double radius) {
    shares_.assign(static_cast<size_t>(patch.columns) * patch.rows, 1);
    if (shares_.size() == 1) return;
    corners_.clear();
    for (int row = 0; row <= patch.rows; ++row) {
      for (int column = 0; column <= patch.columns; ++column)
        corners_.push_back(share_below((patch.left + column - at.x) / radius,
                                       (patch.bottom + row - at.y) / radius));
    }
    for (size_t i = 0; i < shares_.size(); ++i) {
      const double *const below = &corners_[i + i / patch.columns], *const above =
                                                                        below + patch.columns + 1;
      const double share = (above[1] - above[0]) - (below[1] - below[0]);
      shares_[i] = share > 1e-12 ? static_cast<float>(share) : 0;
    }
  }

  static ChannelRows row_of_ones(size_t nodes) {
    ChannelRows rows(2, nodes);
    std::fill_n(rows[0], nodes, 1.0F);
    return rows;
  }

  const GatherScene& scene_;
  const ViewGrid& grid_;
  const GatherOptions& options_;
  const CellTable& cells_ = grid_.original();
  std::unordered_map<size_t, size_t> start_of_;  // by pixel, where its planes and their errors lie
  std::vector<float> light_;
  std::vector<Probe> probes_;
  std::vector<size_t> ends_;                             // of each star's probes
  ChannelRows ones_ = row_of_ones(scene_.nodes.size());  // and a second row for what passes of them
  // Of one star:
  std::vector<double> corners_;
  std::vector<float> shares_, counts_, passed_, whole_, own_ = std::vector<float>(ones_.width()),
                                                        halo_ = own_;
};

}  // namespace

void add_small_stars(const GatherScene& scene, const ViewGrid& grid,
                     std::span<const uint32_t> stars, const GatherOptions& options,
                     GatheredImage& image, const std::function<void()>& go_on) {
  const size_t at_once = std::clamp<size_t>(stars.size() / 256, 16, 2048);
  std::vector<Batch> in_flight(2 * static_cast<size_t>(tbb::this_task_arena::max_concurrency()),
                               Batch(scene, grid, options));
  size_t next = 0;
  const auto deal = [&](tbb::flow_control& flow) {
    if (next * at_once >= stars.size()) flow.stop();
    return next++;
  };
  const auto gather = [&](size_t number) {
    go_on();
    Batch& batch = in_flight[number % in_flight.size()];
    batch.gather(
        stars.subspan(number * at_once, std::min(at_once, stars.size() - number * at_once)));
    return &batch;
  };
  constexpr auto kInOrder = tbb::filter_mode::serial_in_order;
  tbb::parallel_pipeline(in_flight.size(),
                         tbb::make_filter<void, size_t>(kInOrder, deal) &
                             tbb::make_filter<size_t, Batch*>(tbb::filter_mode::parallel, gather) &
                             tbb::make_filter<Batch*, void>(
                                 kInOrder, [&](const Batch* batch) { batch->add_to(image); }));
}

}  // namespace sunrise
