#include "libsunrise/transfer/heating/observed_noise.h"

#include <tbb/parallel_reduce.h>

#include "libsunrise/core/parallel_sums.h"

namespace sunrise {
namespace {

using Row = EmissionNoise::Row;
using Rows = EmissionNoise::Rows;
constexpr size_t kKnots = EmissionNoise::kKnots;
constexpr size_t kLeavesAtOnce = 512;

void add_scaled(const Rows& values, const Row factor, Rows& sum) {
  for (size_t r = 0; r < values.size(); ++r) {
    const Row row = values[r];
    for (size_t k = 0; k < kKnots; ++k) sum[r][k] += factor[k] * row[k];
  }
}

Row all_of(double value) {
  Row row;
  row.fill(static_cast<float>(value));
  return row;
}

// A cell's image, as the rectangle with its second moments, in pixels.
struct Footprint {
  double left, right, bottom, top;
};

std::optional<Footprint> footprint_of(const Camera& camera, const Box& box) {
  const Sighting seen = camera.sight(box.centre());
  if (!seen.image) return std::nullopt;
  const double pixels_per_kpc = camera.projection == Projection::kAllSky
                                    ? camera.columns / (2 * units::kPi * seen.distance)
                                    : std::sqrt(seen.dilution) * camera.columns / camera.field;
  const auto half = [&, size = box.size()](Vec3 axis) {
    return 0.5 * pixels_per_kpc * norm(Vec3{size.x * axis.x, size.y * axis.y, size.z * axis.z});
  };
  const double across = half(camera.right), up = half(camera.up);
  const Footprint image{seen.image->x - across, seen.image->x + across, seen.image->y - up,
                        seen.image->y + up};
  if (image.right > std::max(0.0, image.left) && image.left < camera.columns &&
      image.top > std::max(0.0, image.bottom) && image.bottom < camera.rows)
    return image;
  return std::nullopt;
}

// Calls take(x, y, area) for the squares of a grid that a footprint covers.
template <class Take>
void for_each_square(const Footprint& image, double side, size_t across, size_t up, Take take) {
  const auto first = [&](double edge) { return static_cast<size_t>(std::max(0.0, edge / side)); };
  const auto overlap = [&](size_t i, double from, double to) {
    const double edge = side * static_cast<double>(i);
    return std::min(to, edge + side) - std::max(from, edge);
  };
  for (size_t y = first(image.bottom); y < up && overlap(y, image.bottom, image.top) > 0; ++y) {
    for (size_t x = first(image.left); x < across && overlap(x, image.left, image.right) > 0; ++x)
      take(x, y, overlap(x, image.left, image.right) * overlap(y, image.bottom, image.top));
  }
}

// A tile of an image at every coarseness, so that a large cell costs no more than a small one.
class Pyramid {
 public:
  static constexpr size_t kLevels = 5, kSide = 1 << (kLevels - 1);

  Pyramid() {
    for (size_t level = 0; level < kLevels; ++level)
      levels_.emplace_back(kSide >> level, kSide >> level);
  }

  // The footprint counts from the tile's corner.
  void add(const Footprint& image, const Rows& rows, const Row& factor) {
    const double width = image.right - image.left, height = image.top - image.bottom;
    const int level = std::clamp<int>(std::ilogb(std::min(width, height)) - 1, 0, kLevels - 1);
    const double side = 1 << level;
    Matrix<Rows>& squares = levels_[level];
    for_each_square(image, side, squares.columns, squares.rows,
                    [&](size_t x, size_t y, double area) {
                      Row share = all_of(area / (width * height * side * side));
                      for (size_t k = 0; k < kKnots; ++k) share[k] *= factor[k];
                      add_scaled(rows, share, squares(y, x));
                    });
  }

  const Matrix<Rows>& flatten() {
    for (size_t level = kLevels - 1; level > 0; --level) {
      Matrix<Rows>& finer = levels_[level - 1];
      for (size_t y = 0; y < finer.rows; ++y) {
        for (size_t x = 0; x < finer.columns; ++x)
          add_scaled(levels_[level](y / 2, x / 2), all_of(1), finer(y, x));
      }
    }
    return levels_[0];
  }

 private:
  std::vector<Matrix<Rows>> levels_;
};

}  // namespace

ObservedNoise::ObservedNoise(EmissionNoise noise, const Medium& medium, const CellTable& cells)
    : noise_(std::move(noise)), cells_(cells), opacity_(medium.optics.size()) {
  boxes_.reserve(cells.leaves());
  for_each_leaf(medium.tree, [&](size_t leaf, const Cell& cell) {
    boxes_.push_back(cell_box(medium.tree, cell));
    if (std::ranges::max(medium.mass.row(leaf)) > 0) dusty_.push_back(static_cast<uint32_t>(leaf));
  });
  for (size_t kind = 0; kind < opacity_.size(); ++kind) {
    const Optics& dust = medium.optics[kind];
    for (size_t k = 0; k < noise_.knots().size(); ++k) {
      const size_t c = noise_.knots()[k];
      opacity_[kind][k] =
          static_cast<float>(dust.opacity[c] * (1 - dust.albedo[c]) * cells.column_unit());
    }
  }
}

// The mean along the line of sight through the cell's middle.
std::vector<Row> ObservedNoise::transmissions(const Camera& camera,
                                              std::span<const uint32_t> leaves) const {
  std::vector<Probe> probes;
  for (const uint32_t leaf : leaves) {
    const Sighting seen = camera.sight(boxes_[leaf].centre());
    probes.push_back({boxes_[leaf].centre(), seen.direction, static_cast<float>(seen.distance)});
  }
  march(cells_, probes);
  std::vector<Row> shares(leaves.size());
  for (size_t i = 0; i < leaves.size(); ++i) {
    const Vec3 size = boxes_[leaves[i]].size(), way = probes[i].direction;
    const double chord = 1 / std::max({std::abs(way.x) / size.x, std::abs(way.y) / size.y,
                                       std::abs(way.z) / size.z});
    Row within{}, beyond{};
    for (size_t kind = 0; kind < opacity_.size(); ++kind) {
      const auto own =
          static_cast<float>(cells_.density(leaves[i])[kind] * chord / cells_.length_unit());
      const float others = std::max(0.0F, probes[i].column[kind] - own / 2);
      for (size_t k = 0; k < kKnots; ++k)
        within[k] += own * opacity_[kind][k], beyond[k] += others * opacity_[kind][k];
    }
    const double nearness = camera.distance / std::max<double>(probes[i].reach, chord / 2);
    const auto dilution =
        static_cast<float>(camera.projection == Projection::kDistant ? 1 : nearness * nearness);
    constexpr float kThin = 0.1F;
    for (size_t k = 0; k < kKnots; ++k) {
      shares[i][k] =
          dilution * (beyond[k] < kThin ? 1 - beyond[k] : std::exp(-beyond[k])) *
          (within[k] < kThin ? 1 - within[k] / 2 : (1 - std::exp(-within[k])) / within[k]);
    }
  }
  return shares;
}

Row ObservedNoise::errors_of(const Rows& rows) {
  std::array<double, kKnots> variance{};
  for (size_t r = 0; r < kReplicas; ++r) {
    for (size_t k = 0; k < kKnots; ++k) variance[k] += double{rows[r][k]} * rows[r][k];
  }
  Row errors;
  for (size_t k = 0; k < kKnots; ++k) errors[k] = static_cast<float>(std::sqrt(variance[k]));
  return errors;
}

std::vector<std::vector<double>> ObservedNoise::of_spectra(
    const std::vector<Camera>& cameras) const {
  using Sums = std::vector<Rows>;  // by camera
  const auto add_leaves = [&](const tbb::blocked_range<size_t>& range, Sums sums) {
    const FlushTinyToZero flush;
    const auto leaves = std::span(dusty_).subspan(range.begin(), range.size());
    std::vector<Rows> rows(leaves.size());
    for (size_t i = 0; i < leaves.size(); ++i) noise_.of_cell(leaves[i], rows[i]);
    for (size_t camera = 0; camera < cameras.size(); ++camera) {
      const std::vector<Row> shares = transmissions(cameras[camera], leaves);
      for (size_t i = 0; i < leaves.size(); ++i) add_scaled(rows[i], shares[i], sums[camera]);
    }
    return sums;
  };
  const auto join = [](Sums sums, const Sums& more) {
    for (size_t camera = 0; camera < sums.size(); ++camera)
      add_scaled(more[camera], all_of(1), sums[camera]);
    return sums;
  };
  std::vector<std::vector<double>> errors;
  for (const Rows& sum : tbb::parallel_deterministic_reduce(
           tbb::blocked_range<size_t>(0, cameras.empty() ? 0 : dusty_.size(), kLeavesAtOnce),
           Sums(cameras.size()), add_leaves, join)) {
    const Row by_knot = errors_of(sum);
    std::vector<double>& spectrum = errors.emplace_back(noise_.spectrum().size());
    for (size_t c = 0; c < spectrum.size(); ++c) spectrum[c] = noise_.spread(by_knot, c);
  }
  return errors;
}

std::vector<ObservedNoise::Seen> ObservedNoise::biases(const std::vector<Camera>& cameras) const {
  constexpr size_t kMostLeaves = 200'000;
  std::vector<uint32_t> sample;
  const size_t step = dusty_.size() / kMostLeaves + 1;
  for (size_t i = 0; i < dusty_.size(); i += step) sample.push_back(dusty_[i]);

  enum Part : size_t { kEmitted, kSeen, kBias, kParts };
  const auto at = [](size_t camera, size_t k, Part part) {
    return (camera * kKnots + k) * kParts + part;
  };
  const auto add_run = [&](size_t run, std::span<double> sums) {
    const FlushTinyToZero flush;
    const size_t first = run * kLeavesAtOnce;
    const auto leaves =
        std::span(sample).subspan(first, std::min(kLeavesAtOnce, sample.size() - first));
    std::vector<EmissionNoise::Shifted> cells;
    for (const uint32_t leaf : leaves) cells.push_back(noise_.bias_of_cell(leaf));
    for (size_t camera = 0; camera < cameras.size(); ++camera) {
      const std::vector<Row> shares = transmissions(cameras[camera], leaves);
      for (size_t i = 0; i < leaves.size(); ++i) {
        for (size_t k = 0; k < kKnots; ++k) {
          sums[at(camera, k, kEmitted)] += cells[i].light[k];
          sums[at(camera, k, kSeen)] += shares[i][k] * cells[i].light[k];
          sums[at(camera, k, kBias)] += shares[i][k] * cells[i].bias[k];
        }
      }
    }
  };
  const std::vector<double> sums =
      parallel_sums((sample.size() + kLeavesAtOnce - 1) / kLeavesAtOnce,
                    cameras.size() * kKnots * kParts, 1, add_run);

  std::vector<Seen> found(cameras.size());
  for (size_t camera = 0; camera < cameras.size(); ++camera) {
    Row passed{}, bias{};
    for (size_t k = 0; k < kKnots; ++k) {
      const double seen = sums[at(camera, k, kSeen)];
      if (!(seen > 0)) continue;
      passed[k] = static_cast<float>(seen / sums[at(camera, k, kEmitted)]);
      bias[k] = static_cast<float>(sums[at(camera, k, kBias)] / seen);
    }
    for (size_t c = 0; c < noise_.spectrum().size(); ++c) {
      found[camera].passed.push_back(noise_.between(passed, c));
      found[camera].bias.push_back(noise_.spread(bias, c));
    }
  }
  return found;
}

void ObservedNoise::for_each_pixel(const Camera& camera, const TakePixel& take) const {
  constexpr size_t kSide = Pyramid::kSide;
  const auto columns = static_cast<size_t>(camera.columns), rows = static_cast<size_t>(camera.rows);
  Matrix<std::vector<uint32_t>> tiles((rows + kSide - 1) / kSide, (columns + kSide - 1) / kSide);
  for (const uint32_t leaf : dusty_) {
    if (const auto image = footprint_of(camera, boxes_[leaf])) {
      for_each_square(*image, kSide, tiles.columns, tiles.rows,
                      [&](size_t x, size_t y, double) { tiles(y, x).push_back(leaf); });
    }
  }
  tbb::parallel_for(
      size_t{0}, tiles.values.size(),
      [&](size_t tile) {
        const std::vector<uint32_t>& leaves = tiles.values[tile];
        if (leaves.empty()) return;
        const FlushTinyToZero flush;
        const size_t left = tile % tiles.columns * kSide, bottom = tile / tiles.columns * kSide;
        const auto x0 = static_cast<double>(left), y0 = static_cast<double>(bottom);
        Pyramid pyramid;
        Rows of_cell;
        for (size_t first = 0; first < leaves.size(); first += kLeavesAtOnce) {
          const auto some =
              std::span(leaves).subspan(first, std::min(kLeavesAtOnce, leaves.size() - first));
          const std::vector<Row> shares = transmissions(camera, some);
          for (size_t i = 0; i < some.size(); ++i) {
            if (!noise_.of_cell(some[i], of_cell)) continue;
            const Footprint image = *footprint_of(camera, boxes_[some[i]]);
            pyramid.add({image.left - x0, image.right - x0, image.bottom - y0, image.top - y0},
                        of_cell, shares[i]);
          }
        }
        const Matrix<Rows>& pixels = pyramid.flatten();
        for (size_t y = bottom; y < std::min(rows, bottom + kSide); ++y) {
          for (size_t x = left; x < std::min(columns, left + kSide); ++x)
            take(y * columns + x, pixels(y - bottom, x - left));
        }
      },
      tbb::simple_partitioner());
}

}  // namespace sunrise
