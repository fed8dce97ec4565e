#include "libsunrise/grid/tree_builder.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <atomic>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

// A leaf leaves its lists empty, since most branches are leaves and allocation is slow.
struct Branch {
  std::vector<uint8_t> refined;
  std::vector<double> values;  // for each leaf, the masses and then the emission
  Amounts sum{};
  Amounts variance{};  // of the density over the finest cells, times the volume squared
  size_t cells = 0, stopped = 0;
  int depth = 0;

  bool is_leaf() const { return refined.empty(); }
};

CellSource::Child look_into(const CellSource& parent, const Octree& shape, const Cell& cell,
                            bool may_split) {
  std::unique_ptr<CellSource> source = parent.within(cell, cell_box(shape, cell));
  const bool needs_split = source->needs_split();
  if (needs_split && may_split) return {std::move(source), {}, true};
  return {nullptr, source->amounts(), needs_split};
}

class Grower {
 public:
  Grower(const TreeRecipe& recipe, const std::function<void(const Amounts&)>& progress)
      : recipe_(recipe), progress_(progress) {}

  Branch grow_root(const CellSource& everything, const Cell& cell) {
    return grow(look_into(everything, shape_, cell, recipe_.max_depth > 0), cell);
  }

  // Empties the parts.
  void append(std::span<Branch> parts, Branch& whole) const {
    for (Branch& part : parts) {
      if (part.is_leaf()) {
        whole.refined.push_back(0);
        whole.values.insert(whole.values.end(), part.sum.data(), part.sum.data() + recipe_.kinds);
        if (recipe_.shines) whole.values.push_back(part.sum[kEmission]);
      }
      whole.refined.insert(whole.refined.end(), part.refined.begin(), part.refined.end());
      whole.values.insert(whole.values.end(), part.values.begin(), part.values.end());
      whole.cells += part.cells, whole.stopped += part.stopped;
      whole.depth = std::max(whole.depth, part.depth);
      part = {};
    }
  }

 private:
  Branch grow(CellSource::Child own, const Cell& cell) {
    if (!own.source) {
      if (progress_) progress_(own.amounts);
      return {.sum = own.amounts,
              .cells = 1,
              .stopped = own.needs_split ? 1U : 0U,
              .depth = cell.level};
    }
    if ((cells_ += 7) > recipe_.most_cells) throw too_many_cells(recipe_);
    std::array<CellSource::Child, 8> children =
        own.source->children(shape_, cell, cell.level + 1 < recipe_.max_depth);
    own.source.reset();
    std::array<Branch, 8> parts;
    const auto grow_part = [&](int i) {
      parts[i] = grow(std::move(children[i]), child_of(cell, i));
    };
    std::array<int, 8> split{};
    int splits = 0;
    for (int i = 0; i < 8; ++i) {
      if (children[i].source) {
        split[splits++] = i;
      } else {
        grow_part(i);
      }
    }
    if (splits > 0) tbb::parallel_for(0, splits, [&](int k) { grow_part(split[k]); });
    return joined(parts, cell);
  }

  Branch joined(std::array<Branch, 8>& parts, const Cell& cell) const {
    Branch branch{.depth = cell.level};
    for (size_t q = 0; q < branch.sum.size(); ++q) {
      for (const Branch& part : parts) branch.sum[q] += part.sum[q];
      for (const Branch& part : parts) {
        const double excess = part.sum[q] - branch.sum[q] / 8;
        branch.variance[q] += 8 * (part.variance[q] + excess * excess);
      }
    }
    if (std::ranges::all_of(parts, &Branch::is_leaf) &&
        recipe_.unification.allows(branch.sum, branch.variance) &&
        !(recipe_.thick.is_judged() &&
          recipe_.thick.holds_for(branch.sum[0], cell_box(shape_, cell).size()))) {
      for (const Branch& part : parts) branch.cells += part.cells, branch.stopped += part.stopped;
      return branch;
    }
    size_t nodes = 1, values = 0;
    for (const Branch& part : parts) {
      nodes += part.is_leaf() ? 1 : part.refined.size();
      values += part.is_leaf() ? recipe_.kinds + (recipe_.shines ? 1 : 0) : part.values.size();
    }
    branch.refined.reserve(nodes), branch.values.reserve(values);
    branch.refined.push_back(1);
    append(parts, branch);
    return branch;
  }

  const TreeRecipe& recipe_;
  const Octree shape_{recipe_.bounds, recipe_.roots, {}};
  const std::function<void(const Amounts&)>& progress_;
  std::atomic<size_t> cells_ = 0;
};

}  // namespace

std::array<CellSource::Child, 8> CellSource::children(const Octree& shape, const Cell& cell,
                                                      bool may_split) const {
  std::array<Child, 8> all;
  tbb::parallel_for(0, 8,
                    [&](int i) { all[i] = look_into(*this, shape, child_of(cell, i), may_split); });
  return all;
}

bool Unification::allows(const Amounts& sum, const Amounts& variance) const {
  if (std::isfinite(velocity_tolerance) && sum[0] > negligible_mass) {
    const Vec3 momentum{sum[kMomentum], sum[kMomentum + 1], sum[kMomentum + 2]};
    if (sum[kResolvedSquares] - dot(momentum, momentum) / sum[0] >
        3 * sum[0] * velocity_tolerance * velocity_tolerance)
      return false;
  }
  for (size_t q = 0; q < sum.size(); ++q) {
    if (q >= judged_kinds && q != kEmission) continue;
    const double moved = std::sqrt(variance[q]);
    if (moved > tolerance * sum[q] &&
        moved >= (q == kEmission ? negligible_emission : negligible_mass))
      return false;
  }
  return true;
}

Error too_many_cells(const TreeRecipe& recipe) {
  return Error("the grid needs more than {} cells; lower `max_depth`, or raise `cell_size`",
               recipe.most_cells);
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
          grower.grow_root(everything, {0, {i % columns, i / columns % rows, i / columns / rows}});
    });
    grower.append(roots, all);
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
