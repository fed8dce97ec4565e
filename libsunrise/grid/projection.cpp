#include "libsunrise/grid/projection.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <atomic>
#include <utility>

#include "libsunrise/core/morton.h"
#include "libsunrise/grid/kernel_table.h"
#include "libsunrise/grid/octants.h"
#include "libsunrise/grid/parcel_sums.h"
#include "libsunrise/grid/voronoi.h"

namespace sunrise {
namespace {

using kernel_table::kNodes;
using kernel_table::kReach;
using kernel_table::kSteps;

// A particle is spread evenly over a cell that is this many times smaller than its radius.
constexpr double kSmoothCells = 12, kSmoothCellsWithoutDust = 3;

double gap_squared(Vec3 centre, const Box& box) {
  const auto gap = [](double lower, double at, double upper) {
    return std::max({lower - at, at - upper, 0.0});
  };
  const Vec3 gaps{gap(box.lower.x, centre.x, box.upper.x), gap(box.lower.y, centre.y, box.upper.y),
                  gap(box.lower.z, centre.z, box.upper.z)};
  return dot(gaps, gaps);
}

// The numbers at those places in the list that are wanted. No branch could be predicted here.
template <class IsWanted>
std::vector<uint32_t> those_of(std::span<const uint32_t> numbers, IsWanted is_wanted) {
  std::vector<uint32_t> kept(numbers.size());
  size_t count = 0;
  for (size_t k = 0; k < numbers.size(); ++k) kept[count] = numbers[k], count += is_wanted(k);
  kept.resize(count);
  if (count > 4096) kept.shrink_to_fit();
  return kept;
}

// Each wall is the same number for the cells on both sides, at any level.
Walls walls_of(const Octree& shape, const Cell& cell) {
  const auto& [x, y, z] = cell.place;
  Walls walls{};
  for (int wall = 0; wall < 3; ++wall) {
    const Box box = cell_box(shape, {cell.level + 1, {2 * x + wall, 2 * y + wall, 2 * z + wall}});
    for (int axis = 0; axis < 3; ++axis) walls[axis][wall] = box.lower[axis];
  }
  return walls;
}

// A cell's longest edge, and what that means for a parcel.
struct Fineness {
  double edge, cell_size;

  bool is_coarse_for(const Parcel& parcel) const {
    return (parcel.mass > 0) & (edge > cell_size * parcel.radius);
  }
  bool spreads_evenly(const Parcel& parcel) const {
    const double cells = parcel.mass > 0 ? kSmoothCells : kSmoothCellsWithoutDust;
    return !is_coarse_for(parcel) & (parcel.radius > cells * edge);
  }
};

Amounts amounts_of(const OctantMasses& sums, int child) {
  const auto& moments = sums.moments;
  return {sums.mass[child],  sums.carried[child], moments[0][child],
          moments[1][child], moments[2][child],   moments[3][child]};
}

// `sums` is leaf, amount.
Matrix<float> motion_from(const Matrix<double>& sums) {
  Matrix<float> motion(sums.rows, 4);
  tbb::parallel_for(size_t{0}, sums.rows, [&](size_t leaf) {
    const double mass = sums(leaf, 0);
    if (!(mass > 0)) return;
    const Vec3 mean = (1 / mass) * Vec3{sums(leaf, kMomentum), sums(leaf, kMomentum + 1),
                                        sums(leaf, kMomentum + 2)};
    for (int axis = 0; axis < 3; ++axis) motion(leaf, axis) = static_cast<float>(mean[axis]);
    motion(leaf, 3) = static_cast<float>(
        std::sqrt(std::max(0.0, sums(leaf, kSquares) / mass - dot(mean, mean)) / 3));
  });
  return motion;
}

class GasInCell : public CellSource {
 public:
  GasInCell(const std::vector<Parcel>& parcels, double cell_size, const Thickness& thick, bool move)
      : parcels_(parcels), cell_size_(cell_size), thick_(thick), move_(move) {}

  std::unique_ptr<CellSource> within(const Cell& /*cell*/, const Box& box) const override {
    auto inner = std::make_unique<GasInCell>(parcels_, cell_size_, thick_, move_);
    inner->box_ = box;
    for (size_t q = 0; q <= kSquares; ++q) inner->even_[q] = even_[q] / 8;
    const Fineness fineness{std::max({box.size().x, box.size().y, box.size().z}), cell_size_};
    for (const uint32_t i : candidates(box)) {
      const Parcel& parcel = parcels_[i];
      const double gap = gap_squared(parcel.centre, box), square = parcel.radius * parcel.radius;
      if (gap >= kReach * kReach * square) continue;
      if (fineness.spreads_evenly(parcel)) {
        inner->add(parcel, inner->even_);
        continue;
      }
      inner->members_.push_back(i);
      inner->needs_split_ |= fineness.is_coarse_for(parcel) && 4 * gap < square;
    }
    if (thick_.is_judged() && !inner->needs_split_)
      inner->needs_split_ = thick_.holds_for(inner->amounts()[0], box.size());
    return inner;
  }

  // What within() and amounts() would give, for all eight at once.
  std::array<Child, 8> children(const Octree& shape, const Cell& cell,
                                bool may_split) const override {
    const Walls walls = walls_of(shape, cell);
    Fineness fineness{0, cell_size_};
    for (const auto& along : walls) fineness.edge = std::max(fineness.edge, along[1] - along[0]);
    const unsigned wanting = octants_to_split(walls, fineness);
    unsigned split = may_split ? wanting : 0;

    OctantMasses sums = even_octants();
    const bool may_be_thick =
        may_split && split != 0xff && thick_.is_judged() && fineness.edge > thick_.least_edge;
    if (split == 0 || may_be_thick) add_to_octants({parcels_.data(), members_, move_}, walls, sums);
    for (int i = 0; may_be_thick && i < 8; ++i)
      split |= thick_.holds_for(sums.mass[i], 0.5 * box_.size()) ? 1U << i : 0;
    std::array<Child, 8> children;
    if (split != 0) {
      sums = even_octants();
      std::vector<uint8_t> reached = octants_reached({parcels_.data(), members_}, walls, kReach);
      const std::vector<uint32_t> even = those_of(members_, [&](size_t k) {
        const bool is_even = fineness.spreads_evenly(parcels_[members_[k]]);
        reached[k] = is_even ? 0 : reached[k];
        return is_even;
      });
      add_to_octants({parcels_.data(), even, move_}, walls, sums);
      for (int i = 0; i < 8; ++i) {
        if ((split >> i & 1) == 0) continue;
        auto inner = std::make_unique<GasInCell>(parcels_, cell_size_, thick_, move_);
        inner->box_ = cell_box(shape, child_of(cell, i));
        inner->members_ = those_of(members_, [&](size_t k) { return reached[k] >> i & 1; });
        inner->even_ = amounts_of(sums, i);
        inner->needs_split_ = true;
        children[i].source = std::move(inner);
      }
      const std::vector<uint32_t> in_leaves =
          those_of(members_, [&](size_t k) { return (reached[k] & ~split) != 0; });
      add_to_octants({parcels_.data(), in_leaves, move_}, walls, sums);
    }
    for (int i = 0; i < 8; ++i) {
      children[i].amounts = as_leaf(amounts_of(sums, i));
      children[i].needs_split = (wanting >> i & 1) != 0;
    }
    return children;
  }

  bool needs_split() const override { return needs_split_; }

  Amounts amounts() const override {
    Amounts sums = even_;
    for (const uint32_t i : members_) add(parcels_[i], sums);
    return as_leaf(sums);
  }

 private:
  // The parcels that may reach into a part of the cell.
  virtual std::vector<uint32_t> candidates(const Box& /*box*/) const { return members_; }

  OctantMasses even_octants() const {
    OctantMasses sums;
    sums.mass.fill(even_[0] / 8), sums.carried.fill(even_[1] / 8);
    for (size_t q = 0; q < sums.moments.size(); ++q) sums.moments[q].fill(even_[kMomentum + q] / 8);
    return sums;
  }

  unsigned octants_to_split(const Walls& walls, const Fineness& fineness) const {
    const std::vector<uint32_t> small =
        those_of(members_, [&](size_t k) { return fineness.is_coarse_for(parcels_[members_[k]]); });
    unsigned octants = 0;
    for (const uint8_t bits : octants_reached({parcels_.data(), small}, walls, 0.5))
      octants |= bits;
    return octants;
  }

  void add(const Parcel& parcel, Amounts& sums) const {
    add_share(parcel, kernel_share(parcel.centre, parcel.radius, box_), move_, sums);
  }

  const std::vector<Parcel>& parcels_;
  double cell_size_;
  const Thickness& thick_;
  bool move_;
  Box box_;
  std::vector<uint32_t> members_;
  Amounts even_{};  // of the parcels that are spread evenly over the cell
  bool needs_split_ = false;
};

// The parent of the roots.
class AllGas : public GasInCell {
 public:
  AllGas(const std::vector<Parcel>& parcels, double cell_size, const Thickness& thick, bool move)
      : GasInCell(parcels, cell_size, thick, move), runs_(parcels, kReach) {}

 private:
  std::vector<uint32_t> candidates(const Box& box) const override { return runs_.near(box); }

  ParcelRuns runs_;
};

BuiltGrid project(const Parcels& given, TreeRecipe recipe, double cell_size, const char* task,
                  const Progress& progress) {
  // A point gets a radius far above the round-off of the walls, and far below any cell.
  const double least_radius = 1e-14 * (norm(recipe.bounds.size()) + norm(recipe.bounds.centre()));
  std::vector<Parcel> parcels;
  parcels.reserve(given.count);
  double total = 0;
  for (const uint32_t i : morton_order(
           given.count, [&](size_t k) { return given.at(k).centre; }, recipe.bounds)) {
    Parcel parcel = given.at(i);
    parcel.radius = std::max(parcel.radius, least_radius);
    if (given.are_sites ? holds_site(recipe.bounds, parcel.centre)
                        : parcel.mass > 0 || parcel.carried > 0)
      parcels.push_back(parcel);
    total += parcel.mass;
  }
  const auto [everything, loose_mass] =
      given.are_sites
          ? voronoi_cells(parcels, recipe, cell_size, given.move)
          : VoronoiCells{std::make_unique<AllGas>(parcels, cell_size, recipe.thick, given.move)};
  tbb::enumerable_thread_specific<double> untold;
  std::atomic<double> done = 0;
  const size_t kinds = recipe.kinds;
  if (given.move) recipe.kinds = kSquares + 1, recipe.unification.judged_kinds = 1;
  BuiltGrid built = build_tree(*everything, recipe, [&](const Amounts& leaf) {
    double& mass = untold.local();
    if ((mass += leaf[0]) > 1e-3 * total) progress(task, (done += std::exchange(mass, 0)) / total);
  });
  built.loose_mass = loose_mass;
  if (!given.move) return built;
  built.grid.motion = motion_from(built.grid.metal_mass);
  built.grid.metal_mass = built.grid.metal_mass.columns_from(0, kinds);
  return built;
}

}  // namespace

double kernel_share(Vec3 centre, double radius, const Box& box) {
  // Along each axis, the two nodes around each wall, with the signs of a difference and of the
  // octant.
  std::array<std::array<int, 2>, 3> nodes{};
  std::array<std::array<double, 4>, 3> weights{};
  for (int axis = 0; axis < 3; ++axis) {
    for (int wall = 0; wall < 2; ++wall) {
      const double offset = (wall == 0 ? box.lower[axis] : box.upper[axis]) - centre[axis];
      const double steps = std::abs(offset) < radius ? std::abs(offset) / radius * kSteps
                           : offset == 0             ? 0
                                                     : kSteps;
      const int node = nodes[axis][wall] = std::min(static_cast<int>(steps), kSteps - 1);
      const double sign = (offset < 0) == (wall == 0) ? 1 : -1;
      weights[axis][2 * wall] = sign * (node + 1 - steps);
      weights[axis][2 * wall + 1] = sign * (steps - node);
    }
  }
  const double* const table = kernel_table::masses().data();
  double share = 0;
  for (int z = 0; z < 4; ++z) {
    for (int y = 0; y < 4; ++y) {
      const int line = nodes[1][y / 2] + y % 2 + kNodes * (nodes[2][z / 2] + z % 2);
      const double *const lower = table + ptrdiff_t{kNodes} * line + nodes[0][0], *const upper =
                                                                                      lower -
                                                                                      nodes[0][0] +
                                                                                      nodes[0][1];
      const std::array<double, 4>& x = weights[0];
      share += weights[2][z] * weights[1][y] *
               (x[0] * lower[0] + x[1] * lower[1] + x[2] * upper[0] + x[3] * upper[1]);
    }
  }
  return share > kernel_table::kLeastShare ? share : 0;
}

Parcels metals_of(const Gas& gas) {
  return {gas.size(), [&gas](size_t i) {
            return Parcel{gas.position[i], gas.radius[i],
                          static_cast<double>(gas.mass[i]) * gas.metallicity[i], 0,
                          velocity_at(gas.velocity, i)};
          }};
}

std::array<float, 3> velocity_at(const Matrix<float>& velocity, size_t row) {
  if (row >= velocity.rows) return {};
  return {velocity(row, 0), velocity(row, 1), velocity(row, 2)};
}

BuiltGrid project_metals(const Parcels& parcels, const TreeRecipe& recipe, double cell_size,
                         const Progress& progress) {
  return project(parcels, recipe, cell_size, "projecting the metals", progress);
}

BuiltGrid project_gas(const Gas& gas, const TreeRecipe& recipe, double cell_size,
                      const Progress& progress) {
  return project_metals(metals_of(gas), recipe, cell_size, progress);
}

BuiltGrid project_dust(const Parcels& parcels, TreeRecipe recipe, double cell_size,
                       const Progress& progress) {
  recipe.kinds = 2, recipe.unification.judged_kinds = 1;
  BuiltGrid built = project(parcels, recipe, cell_size, "projecting the dust", progress);
  Grid& grid = built.grid;
  grid.dust_mass = grid.metal_mass.columns_from(0, 1);
  grid.metal_mass = grid.metal_mass.columns_from(1, 1);
  return built;
}

}  // namespace sunrise
