#include "libsunrise/grid/tree_builder.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <atomic>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

struct Branch {
  std::vector<uint8_t> refined;
  std::vector<double> values;  // for each leaf, the masses and then the emission
  Amounts sum{};
  Amounts variance{};  // of the density over the finest cells, times the volume squared
  size_t cells = 0, stopped = 0;
  int depth = 0;

  void append(Branch& other) {
    refined.insert(refined.end(), other.refined.begin(), other.refined.end());
    values.insert(values.end(), other.values.begin(), other.values.end());
    cells += other.cells, stopped += other.stopped, depth = std::max(depth, other.depth);
    other = {};
  }
};

class Grower {
 public:
  Grower(const TreeRecipe& recipe, const std::function<void(const Amounts&)>& progress)
      : recipe_(recipe), progress_(progress) {}

  Branch grow(const CellSource& parent, const Cell& cell) {
    const std::unique_ptr<CellSource> source = parent.within(cell, cell_box(shape_, cell));
    Branch branch;
    const bool wants_split = source->needs_split();
    if (!wants_split || cell.level >= recipe_.max_depth) {
      branch.sum = source->amounts();
      branch.cells = 1, branch.stopped = wants_split ? 1 : 0;
      if (progress_) progress_(branch.sum);
      return as_leaf(std::move(branch), cell);
    }
    if ((cells_ += 7) > recipe_.most_cells) {
      throw Error("the grid needs more than {} cells; lower `max_depth`, or raise `cell_size`",
                  recipe_.most_cells);
    }
    std::array<Branch, 8> children;
    tbb::parallel_for(0, 8, [&](int i) {
      const auto& [x, y, z] = cell.place;
      children[i] = grow(
          *source, {cell.level + 1, {2 * x + (i & 1), 2 * y + (i >> 1 & 1), 2 * z + (i >> 2)}});
    });
    for (size_t q = 0; q < branch.sum.size(); ++q) {
      for (const Branch& child : children) branch.sum[q] += child.sum[q];
      for (const Branch& child : children) {
        const double excess = child.sum[q] - branch.sum[q] / 8;
        branch.variance[q] += 8 * (child.variance[q] + excess * excess);
      }
    }
    branch.refined = {1};
    for (Branch& child : children) branch.append(child);
    const bool is_unified =
        branch.refined.size() == 9 && recipe_.unification.allows(branch.sum, branch.variance);
    return is_unified ? as_leaf(std::move(branch), cell) : branch;
  }

 private:
  Branch as_leaf(Branch branch, const Cell& cell) const {
    branch.refined = {0};
    branch.values.assign(branch.sum.data(), branch.sum.data() + recipe_.kinds);
    if (recipe_.shines) branch.values.push_back(branch.sum[kEmission]);
    branch.depth = cell.level;
    return branch;
  }

  const TreeRecipe& recipe_;
  const Octree shape_{recipe_.bounds, recipe_.roots, {}};
  const std::function<void(const Amounts&)>& progress_;
  std::atomic<size_t> cells_ = 0;
};

}  // namespace

bool Unification::allows(const Amounts& sum, const Amounts& variance) const {
  for (size_t q = 0; q < sum.size(); ++q) {
    if (q >= judged_kinds && q != kEmission) continue;
    const double moved = std::sqrt(variance[q]);
    if (moved > tolerance * sum[q] &&
        moved >= (q == kEmission ? negligible_emission : negligible_mass))
      return false;
  }
  return true;
}

double negligible_mass(const Box& bounds, double opacity, double rays) {
  return std::pow(bounds.volume(), 2.0 / 3) / (opacity * rays);
}

BuiltGrid build_tree(const CellSource& everything, const TreeRecipe& recipe,
                     const std::function<void(const Amounts&)>& progress) {
  const int64_t columns = recipe.roots[0], rows = recipe.roots[1],
                count = columns * rows * recipe.roots[2];
  if (static_cast<size_t>(count) > recipe.most_cells)
    throw Error("{} root cells exceed the limit of {} cells", count, recipe.most_cells);
  Grower grower(recipe, progress);
  Branch all;
  constexpr int64_t kAtOnce = 4096;
  for (int64_t first = 0; first < count; first += kAtOnce) {
    std::vector<Branch> roots(std::min(kAtOnce, count - first));
    tbb::parallel_for(first, first + std::ssize(roots), [&](int64_t i) {
      roots[i - first] =
          grower.grow(everything, {0, {i % columns, i / columns % rows, i / columns / rows}});
    });
    for (Branch& root : roots) all.append(root);
  }
  Matrix<double> values(0, recipe.kinds + (recipe.shines ? 1 : 0));
  values.rows = all.values.size() / values.columns;
  values.values = std::move(all.values);
  Grid grid{{recipe.bounds, recipe.roots, std::move(all.refined)},
            values.columns_from(0, recipe.kinds)};
  if (recipe.shines)
    grid.templates = Matrix<int32_t>(values.rows, 1),
    grid.weight = values.columns_from(recipe.kinds, 1);
  return {std::move(grid), all.cells, all.stopped, all.depth};
}

}  // namespace sunrise
