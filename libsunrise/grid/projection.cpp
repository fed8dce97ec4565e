#include "libsunrise/grid/projection.h"

#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <atomic>
#include <numeric>

#include "libsunrise/core/morton.h"
#include "libsunrise/model/sph_kernel.h"

namespace sunrise {
namespace {

constexpr int kSteps = 32, kNodes = kSteps + 1;
// The table holds the density constant within each step, which reaches a little beyond the sphere.
constexpr double kReach = 1 + 1.74 / kSteps;
// A particle is spread evenly over a cell that is this many times smaller than its radius.
constexpr double kSmoothCells = 12, kSmoothCellsWithoutDust = 3;

// The mass between the kernel's middle and each node of one octant.
const std::vector<double>& cumulative_table() {
  static const std::vector<double> table = [] {
    std::vector<double> mass(size_t{kNodes} * kNodes * kNodes);
    constexpr std::array kGauss{0.2113248654, 0.7886751346};
    for (int i = 0; i < 8 * kSteps * kSteps * kSteps; ++i) {
      const int step = i / 8, x = step % kSteps, y = step / kSteps % kSteps,
                z = step / kSteps / kSteps;
      const Vec3 at{x + kGauss[i & 1], y + kGauss[i >> 1 & 1], z + kGauss[i >> 2 & 1]};
      mass[x + 1 + kNodes * (y + 1 + kNodes * (z + 1))] += spline_density(norm(at) / kSteps);
    }
    for (const size_t stride : {1, kNodes, kNodes * kNodes}) {
      for (size_t i = 0; i < mass.size(); ++i)
        mass[i] += i / stride % kNodes > 0 ? mass[i - stride] : 0;
    }
    const double whole = 8 * mass.back();
    for (double& value : mass) value /= whole;
    return mass;
  }();
  return table;
}

double gap_squared(Vec3 centre, const Box& box) {
  const auto gap = [](double lower, double at, double upper) {
    return std::max({lower - at, at - upper, 0.0});
  };
  const Vec3 gaps{gap(box.lower.x, centre.x, box.upper.x), gap(box.lower.y, centre.y, box.upper.y),
                  gap(box.lower.z, centre.z, box.upper.z)};
  return dot(gaps, gaps);
}

class GasInCell : public CellSource {
 public:
  GasInCell(const std::vector<Parcel>& parcels, double cell_size)
      : parcels_(parcels), cell_size_(cell_size) {}

  void take_all() {
    members_.resize(parcels_.size());
    std::iota(members_.begin(), members_.end(), 0);
  }

  std::unique_ptr<CellSource> within(const Cell& /*cell*/, const Box& box) const override {
    auto inner = std::make_unique<GasInCell>(parcels_, cell_size_);
    inner->box_ = box;
    inner->even_mass_ = even_mass_ / 8, inner->even_carried_ = even_carried_ / 8;
    const double edge = std::max({box.size().x, box.size().y, box.size().z});
    for (const uint32_t i : members_) {
      const Parcel& parcel = parcels_[i];
      const double gap = gap_squared(parcel.centre, box), square = parcel.radius * parcel.radius;
      if (gap >= kReach * kReach * square) continue;
      const bool is_coarse = parcel.mass > 0 && edge > cell_size_ * parcel.radius;
      if (!is_coarse &&
          parcel.radius > (parcel.mass > 0 ? kSmoothCells : kSmoothCellsWithoutDust) * edge) {
        inner->add(parcel, inner->even_mass_, inner->even_carried_);
        continue;
      }
      inner->members_.push_back(i);
      inner->needs_split_ |= is_coarse && 4 * gap < square;
    }
    return inner;
  }

  bool needs_split() const override { return needs_split_; }

  Amounts amounts() const override {
    double mass = even_mass_, carried = even_carried_;
    for (const uint32_t i : members_) add(parcels_[i], mass, carried);
    return {mass, carried};
  }

 private:
  void add(const Parcel& parcel, double& mass, double& carried) const {
    const double share = kernel_share(parcel.centre, parcel.radius, box_);
    mass += parcel.mass * share, carried += parcel.carried * share;
  }

  const std::vector<Parcel>& parcels_;
  double cell_size_;
  Box box_;
  std::vector<uint32_t> members_;
  double even_mass_ = 0, even_carried_ = 0;
  bool needs_split_ = false;
};

BuiltGrid project(const Parcels& given, const TreeRecipe& recipe, double cell_size,
                  const char* task, const Progress& progress) {
  // A point gets a radius far above the round-off of the walls, and far below any cell.
  const double least_radius = 1e-14 * (norm(recipe.bounds.size()) + norm(recipe.bounds.centre()));
  std::vector<Parcel> parcels;
  parcels.reserve(given.count);
  double total = 0;
  for (const uint32_t i : morton_order(
           given.count, [&](size_t k) { return given.at(k).centre; }, recipe.bounds)) {
    Parcel parcel = given.at(i);
    parcel.radius = std::max(parcel.radius, least_radius);
    if (parcel.mass > 0 || parcel.carried > 0) parcels.push_back(parcel);
    total += parcel.mass;
  }
  GasInCell everything(parcels, cell_size);
  everything.take_all();
  tbb::enumerable_thread_specific<double> untold;
  std::atomic<double> done = 0;
  return build_tree(everything, recipe, [&](const Amounts& leaf) {
    double& mass = untold.local();
    if ((mass += leaf[0]) > 1e-3 * total) progress(task, (done += std::exchange(mass, 0)) / total);
  });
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
  const double* const table = cumulative_table().data();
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
  return share > 1e-15 ? share : 0;  // below that it is round-off
}

Parcels metals_of(const Gas& gas) {
  return {gas.size(), [&gas](size_t i) {
            return Parcel{gas.position[i], gas.radius[i],
                          static_cast<double>(gas.mass[i]) * gas.metallicity[i]};
          }};
}

BuiltGrid project_gas(const Gas& gas, const TreeRecipe& recipe, double cell_size,
                      const Progress& progress) {
  return project(metals_of(gas), recipe, cell_size, "projecting the metals", progress);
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
