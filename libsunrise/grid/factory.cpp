#include "libsunrise/grid/factory.h"

#include <bit>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

class SampledCell : public CellSource {
 public:
  SampledCell(const DensityFunctions& functions, const Unification& unification)
      : functions_(functions), unification_(unification) {}

  std::unique_ptr<CellSource> within(const Cell& cell, const Box& box) const override {
    constexpr int kSide = 4, kPoints = kSide * kSide * kSide;
    auto inner = std::make_unique<SampledCell>(functions_, unification_);
    Amounts variance{};
    for (const auto& [q, function] :
         {std::pair{size_t{0}, &functions_.metals}, {kEmission, &functions_.emissivity}}) {
      for (int i = 0; i < kPoints && *function; ++i) {
        Vec3 at = box.lower;
        for (int axis = 0, rest = i; axis < 3; ++axis, rest /= kSide)
          at[axis] += (rest % kSide + 0.5) / kSide * box.size()[axis];
        const double amount = (*function)(at)*box.volume();
        if (!(amount >= 0 && std::isfinite(amount)))
          throw Error("the density at ({}, {}, {}) is negative or not finite", at.x, at.y, at.z);
        inner->amounts_[q] += amount / kPoints;
        variance[q] += amount * amount / kPoints;
      }
      variance[q] = std::max(0.0, variance[q] - inner->amounts_[q] * inner->amounts_[q]);
    }
    inner->needs_split_ =
        cell.level < functions_.min_depth || !unification_.allows(inner->amounts_, variance);
    return inner;
  }

  bool needs_split() const override { return needs_split_; }
  Amounts amounts() const override { return amounts_; }

 private:
  const DensityFunctions& functions_;
  const Unification& unification_;
  Amounts amounts_{};
  bool needs_split_ = false;
};

class CubeCell : public CellSource {
 public:
  CubeCell(const DensityCube& cube, int depth, Cell cell, double volume)
      : cube_(cube), depth_(depth), cell_(cell), volume_(volume) {}

  std::unique_ptr<CellSource> within(const Cell& cell, const Box& /*box*/) const override {
    return std::make_unique<CubeCell>(cube_, depth_, cell, volume_);
  }

  bool needs_split() const override { return cell_.level < depth_; }

  Amounts amounts() const override {
    const size_t index =
        cell_.place[0] + cube_.size[0] * (cell_.place[1] + cube_.size[1] * cell_.place[2]);
    Amounts amounts{};
    for (size_t kind = 0; kind < cube_.metals.columns; ++kind)
      amounts[kind] = cube_.metals(index, kind) * volume_;
    if (!cube_.emissivity.empty()) amounts[kEmission] = cube_.emissivity[index] * volume_;
    return amounts;
  }

 private:
  const DensityCube& cube_;
  int depth_;
  Cell cell_;
  double volume_;  // of one cell of the cube
};

}  // namespace

BuiltGrid grid_from_functions(const DensityFunctions& functions, TreeRecipe recipe) {
  recipe.kinds = 1;
  recipe.shines = static_cast<bool>(functions.emissivity);
  return build_tree(SampledCell(functions, recipe.unification), recipe);
}

BuiltGrid grid_from_cube(const DensityCube& cube, const Unification& unification) {
  const int depth = std::countr_zero(cube.size[0] | cube.size[1] | cube.size[2]);
  TreeRecipe recipe{
      cube.bounds, {}, depth, unification, cube.metals.columns, !cube.emissivity.empty()};
  for (int axis = 0; axis < 3; ++axis)
    recipe.roots[axis] = static_cast<int>(cube.size[axis] >> depth);
  return build_tree(
      CubeCell(cube, depth, {}, cube.bounds.volume() / static_cast<double>(cube.metals.rows)),
      recipe);
}

}  // namespace sunrise
