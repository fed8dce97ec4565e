// A cell as a tile's samples see it. Highway compiles this once for each instruction set.
#if defined(SUNRISE_FRAGMENTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SUNRISE_FRAGMENTS_INL_H
#undef SUNRISE_FRAGMENTS_INL_H
#else
#define SUNRISE_FRAGMENTS_INL_H
#endif

#include <hwy/highway.h>

#include <cfloat>
#include <optional>

#include "libsunrise/transfer/gather/tile.h"

HWY_BEFORE_NAMESPACE();
namespace sunrise::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
inline constexpr hn::CappedTag<float, 16> kFloat;
using Floats = hn::Vec<decltype(kFloat)>;
inline constexpr size_t kLanes = hn::MaxLanes(kFloat), kBlocks = Tile::kSamples / kLanes;

HWY_INLINE Floats all(float value) { return Set(kFloat, value); }

// A vector that containers may hold.
struct alignas(kLanes * sizeof(float)) Samples {
  float values[kLanes];

  HWY_INLINE Floats get() const { return LoadU(kFloat, values); }
  HWY_INLINE void set(Floats lanes) { StoreU(lanes, kFloat, values); }
  HWY_INLINE void add(Floats a, Floats b) { set(MulAdd(a, b, get())); }
  static HWY_INLINE Samples of(Floats lanes) {
    Samples samples;
    samples.set(lanes);
    return samples;
  }
};

// The part of a cell within each sample of a block, taken as even between two depths. Lengths are
// in samples, from the cell's middle.
struct Fragment {
  Samples near, far, density;  // the last is the share of the cell in a unit of depth
  Samples x, y;                // of its middle
  uint32_t cell;
};
using Fragments = std::array<std::vector<Fragment>, kBlocks>;

class CellCutter {
 public:
  explicit CellCutter(const Camera& camera) {
    for (int axis = 0; axis < 3; ++axis) {
      constexpr double kSteepest = 1e-6;  // a wall along the line of sight is tilted by this
      const double along =
          std::copysign(std::max(std::abs(camera.towards[axis]), kSteepest), camera.towards[axis]);
      per_column_[axis] = camera.right[axis] / along, per_row_[axis] = camera.up[axis] / along;
      per_length_[axis] = 1 / std::abs(along);
      least_cosine_ = std::min(least_cosine_, std::abs(along));
      is_aligned_ &= std::max({std::abs(along), std::abs(camera.right[axis]),
                               std::abs(camera.up[axis])}) > 1 - 1e-12;
    }
    // Each line lies in a row and a column of its own. Neighbouring samples shift theirs by
    // different amounts, so that a wall along the pixels is not misplaced all the way.
    for (size_t i = 0; i < Tile::kSamples; ++i) {
      const size_t column = Tile::column_of(i), row = Tile::row_of(i);
      columns_[i] = static_cast<float>(column) + 0.5F, rows_[i] = static_cast<float>(row) + 0.5F;
      const auto place = [](size_t line, size_t shift) {
        return (static_cast<float>(line % kLines) +
                (static_cast<float>(shift % kLines) + 0.5F) / kLines) /
                   kLines -
               0.5F;
      };
      for (size_t line = 0; line < kLines; ++line) {
        line_x_[line][i] = place(line, 3 * row + column),
        line_y_[line][i] = place(3 * line + 1, 3 * column + row);
      }
    }
  }

  HWY_INLINE Floats columns(size_t block) const { return LoadU(kFloat, &columns_[block * kLanes]); }
  HWY_INLINE Floats rows(size_t block) const { return LoadU(kFloat, &rows_[block * kLanes]); }

  // Adds the cell's fragments, and returns the least and the greatest depth of any.
  std::optional<std::pair<float, float>> cut(const Tile& tile, Vec3 at, const CellShape& shape,
                                             uint32_t cell, Fragments& fragments) const {
    // Lines would miss a smaller cell, so it counts as the box with its second moments.
    constexpr double kSmall = 1.5;
    // If a wall's slope spreads over this many samples, one line serves each.
    constexpr double kGentle = 4;
    const double per_step = 1 / tile.step, edge = shape.edge * per_step;
    const bool is_box = is_aligned_ || edge < kSmall;
    const Vec3 middle{(at.x - tile.x) * per_step, (at.y - tile.y) * per_step};
    const Vec3 reach = per_step * (is_box ? shape.spread : shape.reach),
               half = per_step * shape.half;
    Floats nearest = all(FLT_MAX), farthest = all(-FLT_MAX);
    for (size_t block = 0; block < kBlocks; ++block) {
      const size_t first = block * kLanes, last = first + kLanes - 1;
      if (middle.x + reach.x <= columns_[first] - 0.5 ||
          middle.x - reach.x >= columns_[last] + 0.5 || middle.y + reach.y <= rows_[first] - 0.5 ||
          middle.y - reach.y >= rows_[last] + 0.5)
        continue;
      Fragment fragment;
      const Floats x = columns(block) - all(static_cast<float>(middle.x)),
                   y = rows(block) - all(static_cast<float>(middle.y));
      if (is_box) {
        cut_box(x, y, reach, fragment);
      } else {
        cut_by_lines(x, y, half, edge * least_cosine_ < kGentle ? kLines : 1, first, fragment);
      }
      const auto is_hit = fragment.density.get() > Zero(kFloat);
      if (AllFalse(kFloat, is_hit)) continue;
      nearest = IfThenElse(is_hit, Min(nearest, fragment.near.get()), nearest);
      farthest = IfThenElse(is_hit, Max(farthest, fragment.far.get()), farthest);
      fragment.cell = cell;
      fragments[block].push_back(fragment);
    }
    const float near = GetLane(MinOfLanes(kFloat, nearest));
    if (near == FLT_MAX) return std::nullopt;
    return std::pair{near, GetLane(MaxOfLanes(kFloat, farthest))};
  }

 private:
  static constexpr size_t kLines = 8;

  static HWY_INLINE void cut_box(Floats x, Floats y, Vec3 reach, Fragment& fragment) {
    const auto overlap = [](Floats at, double half, Samples& middle) HWY_ATTR {
      const Floats edge = all(static_cast<float>(half));
      const Floats from = Max(at - all(0.5F), Neg(edge)), to = Min(at + all(0.5F), edge);
      middle.set(all(0.5F) * (from + to));
      return Max(to - from, Zero(kFloat)) * all(static_cast<float>(0.5 / half));
    };
    fragment.density.set(overlap(x, reach.x, fragment.x) * overlap(y, reach.y, fragment.y) *
                         all(static_cast<float>(0.5 / reach.z)));
    fragment.near.set(all(static_cast<float>(-reach.z))),
        fragment.far.set(all(static_cast<float>(reach.z)));
  }

  // Between two opposite walls a line of sight spans the depths  middle +- half / cosine.
  HWY_INLINE void cut_by_lines(Floats x, Floats y, Vec3 half, size_t lines, size_t first,
                               Fragment& fragment) const {
    const auto cross = [&](Floats column, Floats row, Floats& near, Floats& far) HWY_ATTR {
      near = all(-FLT_MAX), far = all(FLT_MAX);
#pragma GCC unroll 3
      for (int axis = 0; axis < 3; ++axis) {
        const Floats middle = MulAdd(column, all(static_cast<float>(per_column_[axis])),
                                     row * all(static_cast<float>(per_row_[axis])));
        const Floats aside = all(static_cast<float>(half[axis] * per_length_[axis]));
        near = Max(near, middle - aside), far = Min(far, middle + aside);
      }
    };
    const Floats per_volume = all(static_cast<float>(1 / (8 * half.x * half.y * half.z)));
    fragment.x.set(x), fragment.y.set(y);
    Floats near, far;
    if (lines == 1) {
      cross(x, y, near, far);
      const auto is_hit = far > near;
      fragment.near.set(IfThenElseZero(is_hit, near)),
          fragment.far.set(IfThenElseZero(is_hit, far));
      return fragment.density.set(IfThenElseZero(is_hit, per_volume));
    }
    // The chords' mean, and their length and middle as weighted by themselves.
    Floats sum = Zero(kFloat), squares = sum, moment = sum;
    for (size_t line = 0; line < kLines; ++line) {
      cross(x + LoadU(kFloat, &line_x_[line][first]), y + LoadU(kFloat, &line_y_[line][first]),
            near, far);
      const Floats chord = Max(far - near, Zero(kFloat));
      sum += chord, squares = MulAdd(chord, chord, squares),
                    moment = MulAdd(chord, far + near, moment);
    }
    const Floats per_sum = all(0.5F) / Max(sum, all(1e-20F));
    near = (moment - squares) * per_sum, far = (moment + squares) * per_sum;
    fragment.near.set(near), fragment.far.set(far);
    fragment.density.set(
        IfThenElseZero(far > near, per_volume * all(1.0F / kLines) * sum / (far - near)));
  }

  std::array<double, 3> per_column_{}, per_row_{}, per_length_{};  // depth, by axis of the grid
  double least_cosine_ = 1;
  bool is_aligned_ = true;
  using BySample = std::array<float, Tile::kSamples>;
  BySample columns_{}, rows_{};
  std::array<BySample, kLines> line_x_{}, line_y_{};
};

}  // namespace
}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
