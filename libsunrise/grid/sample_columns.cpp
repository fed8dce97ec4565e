#include "libsunrise/grid/sample_columns.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <numeric>

#include "libsunrise/core/random.h"
#include "libsunrise/grid/voronoi.h"
#include "libsunrise/model/sph_kernel.h"

namespace sunrise {
namespace {

bool takes_part(const Parcel& parcel) { return parcel.mass > 0 && parcel.radius > 0; }

// The two axes across a line.
int first_across(int axis) { return (axis + 1) % 3; }
int second_across(int axis) { return (axis + 2) % 3; }

Vec3 point_in(const Parcel& parcel, Random random) {
  for (;;) {
    const Vec3 at{2 * random.uniform() - 1, 2 * random.uniform() - 1, 2 * random.uniform() - 1};
    if (random.uniform() * spline_density(0) < spline_density(norm(at)))
      return parcel.centre + parcel.radius * at;
  }
}

// At even steps through the mass of the parcels in the box.
SampleColumns draw_lines(const Parcels& parcels, const Box& box, size_t count) {
  const auto mass_of = [&](const Parcel& parcel) {
    return takes_part(parcel) && holds_site(box, parcel.centre) ? parcel.mass : 0;
  };
  double total = 0;
  for (size_t i = 0; i < parcels.count; ++i) total += mass_of(parcels.at(i));
  SampleColumns lines;
  const double step = total / static_cast<double>(count);
  double passed = 0;
  for (size_t i = 0, line = 0; i < parcels.count && line < count; ++i) {
    const Parcel parcel = parcels.at(i);
    passed += mass_of(parcel);
    for (; line < count && (static_cast<double>(line) + 0.5) * step < passed; ++line) {
      const Vec3 point = point_in(parcel, Random(mix_bits(line)));
      if (!holds_site(box, point)) continue;
      lines.point.push_back(point);
      lines.along.push_back(static_cast<int32_t>(line % 3));
    }
  }
  return lines;
}

// The integral of W from `from` to `to`, in radii along a line, at that distance from the middle.
double spline_column_between(double distance_squared, double from, double to) {
  if (from <= -1 && to >= 1) return spline_column(distance_squared);
  constexpr int kSteps = 32;
  const double half = std::sqrt(1 - distance_squared), first = std::max(from, -half),
               step = (std::min(to, half) - first) / kSteps;
  double sum = 0;
  for (int i = 0; i < kSteps && step > 0; ++i) {
    const double at = first + (i + 0.5) * step;
    sum += step * spline_density(std::sqrt(distance_squared + at * at));
  }
  return sum;
}

// The lines along one axis, sorted so that a parcel finds those near it by bisection.
class ParallelLines {
 public:
  ParallelLines(const SampleColumns& all, int axis) : axis_(axis) {
    for (size_t i = 0; i < all.point.size(); ++i) {
      const Vec3 at = all.point[i];
      if (all.along[i] == axis)
        lines_.push_back({at[first_across(axis)], at[second_across(axis)], i});
    }
    std::ranges::stable_sort(lines_, {}, &Line::u);
  }

  void add(const Parcel& parcel, const Box& box, std::span<double> columns) const {
    const double u = parcel.centre[first_across(axis_)], v = parcel.centre[second_across(axis_)],
                 w = parcel.centre[axis_], radius = parcel.radius, square = radius * radius;
    for (auto line = std::ranges::lower_bound(lines_, u - radius, {}, &Line::u);
         line != lines_.end() && line->u <= u + radius; ++line) {
      const double apart = (line->u - u) * (line->u - u) + (line->v - v) * (line->v - v);
      if (apart >= square) continue;
      columns[line->number] +=
          parcel.mass / square *
          spline_column_between(apart / square, (box.lower[axis_] - w) / radius,
                                (box.upper[axis_] - w) / radius);
    }
  }

 private:
  struct Line {
    double u, v;
    size_t number;
  };
  int axis_;
  std::vector<Line> lines_;
};

std::vector<double> through_kernels(const Parcels& parcels, const Box& box,
                                    const SampleColumns& lines) {
  const std::array<ParallelLines, 3> by_axis{{{lines, 0}, {lines, 1}, {lines, 2}}};
  constexpr size_t kParts = 64;  // a fixed number, so that the sums have one order
  Matrix<double> parts(kParts, lines.point.size());
  tbb::parallel_for(size_t{0}, kParts, [&](size_t part) {
    for (size_t i = parcels.count * part / kParts; i < parcels.count * (part + 1) / kParts; ++i) {
      const Parcel parcel = parcels.at(i);
      if (!takes_part(parcel)) continue;
      for (const ParallelLines& some : by_axis) some.add(parcel, box, parts.row(part));
    }
  });
  std::vector<double> columns(parts.columns);
  for (size_t i = 0; i < parts.values.size(); ++i) columns[i % parts.columns] += parts.values[i];
  return columns;
}

// Hands the lines down the tree. A CellTable would take longer to build than this whole walk.
class CellWalk {
 public:
  CellWalk(const Grid& grid, const SampleColumns& lines)
      : grid_(grid), lines_(lines), columns_(lines.point.size()) {}

  std::vector<double> columns() && {
    std::vector<uint32_t> all(columns_.size());
    std::iota(all.begin(), all.end(), 0);
    const std::array<int, 3>& roots = grid_.tree.roots;
    for (int64_t z = 0; z < roots[2]; ++z) {
      for (int64_t y = 0; y < roots[1]; ++y) {
        // Most rows of many roots are met by few lines.
        const std::vector<uint32_t> in_row = meeting({0, {0, y, z}}, all, 0);
        for (int64_t x = 0; x < roots[0]; ++x) descend({0, {x, y, z}}, in_row);
      }
    }
    return std::move(columns_);
  }

 private:
  // Those that cross the cell, were it endless along the axis `open`.
  std::vector<uint32_t> meeting(const Cell& cell, const std::vector<uint32_t>& candidates,
                                int open = -1) const {
    const Box box = cell_box(grid_.tree, cell);
    std::vector<uint32_t> met;
    std::ranges::copy_if(candidates, std::back_inserter(met), [&](uint32_t line) {
      const auto is_within = [&](int axis) {
        const double at = lines_.point[line][axis];
        return axis == open || (box.lower[axis] <= at && at < box.upper[axis]);
      };
      return is_within(first_across(lines_.along[line])) &&
             is_within(second_across(lines_.along[line]));
    });
    return met;
  }

  void descend(const Cell& cell, const std::vector<uint32_t>& candidates) {
    const std::vector<uint32_t> met = meeting(cell, candidates);
    if (met.empty()) return skip();
    if (grid_.tree.refined[node_++] != 0) {
      for (int child = 0; child < 8; ++child) descend(child_of(cell, child), met);
      return;
    }
    const Box box = cell_box(grid_.tree, cell);
    const double density = grid_.followed_mass()(leaf_++, 0) / box.volume();
    for (const uint32_t line : met) columns_[line] += density * box.size()[lines_.along[line]];
  }

  void skip() {
    for (size_t open = 1; open > 0; ++node_) {
      const size_t split = grid_.tree.refined[node_];
      open += 8 * split - 1, leaf_ += 1 - split;
    }
  }

  const Grid& grid_;
  const SampleColumns& lines_;
  std::vector<double> columns_;
  size_t node_ = 0, leaf_ = 0;
};

}  // namespace

SampleColumns sample_columns(const Parcels& parcels, const Grid& grid, size_t count) {
  if (count == 0) return {};
  SampleColumns lines = draw_lines(parcels, grid.tree.bounds, count);
  if (lines.point.empty()) return lines;
  lines.particles = through_kernels(parcels, grid.tree.bounds, lines);
  lines.cells = CellWalk(grid, lines).columns();
  return lines;
}

}  // namespace sunrise
