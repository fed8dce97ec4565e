#include "libsunrise/stages/makegrid/thick_cells.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "libsunrise/dust/recipe.h"
#include "libsunrise/grid/cell_table.h"

namespace sunrise {
namespace {

constexpr double kVisualOpacity = 5.43e-6;  // kpc2/Msun: the built-in Milky Way dust at 0.55 um
constexpr double kUsualOpticalDepth = 0.05;

// makegrid's cells are cubes.
double edge_at(const Octree& tree, int level) {
  return std::ldexp(tree.bounds.size().x / tree.roots[0], -level);
}

// By level, the cells that splitting adds there, if each leaf's density were even. None beyond the
// last level that has some.
std::vector<double> cells_added(const Grid& grid, const Thickness& thick) {
  std::vector<double> added;
  for_each_leaf(grid.tree, [&](size_t leaf, const Cell& cell) {
    double edge = edge_at(grid.tree, cell.level), cells = 7;
    const double widest = thick.widest(grid.followed_mass()(leaf, 0) / (edge * edge * edge));
    for (auto level = static_cast<size_t>(cell.level) + 1; edge > widest; ++level) {
      added.resize(std::max(added.size(), level + 1));
      added[level] += cells;
      edge /= 2, cells *= 8;
    }
  });
  return added;
}

int first_level(const std::vector<double>& added) {
  return static_cast<int>(std::ranges::find_if(added, [](double cells) { return cells > 0; }) -
                          added.begin());
}

// A Voronoi cell's density is known only once the tree is, so it is taken from the first grid.
Parcels with_widest_leaves(const Parcels& sites, const Grid& first, const Thickness& thick) {
  const CellTable table(first.tree, first.followed_mass());
  const double unit = table.column_unit() / table.length_unit();
  std::vector<float> widest(sites.count, INFINITY);
  tbb::parallel_for(size_t{0}, sites.count, [&](size_t i) {
    table.cross(sites.at(i).centre, {0, 0, 1}, [&](size_t leaf, double, double) {
      widest[i] = static_cast<float>(thick.widest(unit * table.density(leaf)[0]));
      return false;
    });
  });
  Parcels narrowed = sites;
  narrowed.at = [&sites, widest = std::move(widest)](size_t i) {
    Parcel site = sites.at(i);
    site.widest = widest[i];
    return site;
  };
  return narrowed;
}

// The first level that is no wider than `resolution`, though `max_depth` may not reach it.
int wanted_level(const Octree& tree, const MakegridOptions& settings) {
  int level = 0;
  while (level <= *settings.max_depth && edge_at(tree, level) > settings.resolution.value_or(0))
    ++level;
  return level;
}

// Ever coarser ways to split the thick cells, and how many cells each is likely to give. A whole
// level multiplies them by up to 8, so between levels the last split is kept for ever thicker
// cells.
class Ladder {
 public:
  Ladder(const Grid& first, double column, int level)
      : first_(first), column_(column), level_(level) {}

  // The margin keeps round-off in a cell's walls from splitting it once more.
  Thickness rung() const {
    return {column_, 1.001 * edge_at(first_.tree, level_), std::exp2(0.5 * step_)};
  }
  void step_down() {
    if (++step_ == kSteps) step_ = 0, --level_;
  }

  // Returns the cells of the first rung from here that has at most so many; 0 if that splits none.
  double descend_to(double most) {
    const auto leaves = static_cast<double>(first_.leaves());
    while (leaves < most) {
      std::vector<double> added = cells_added(first_, rung());
      const auto cells = [&] { return std::accumulate(added.begin(), added.end(), leaves); };
      if (added.empty()) break;
      if (cells() <= most) return cells();
      int level = 0;
      for (; cells() > most; added.pop_back()) level = static_cast<int>(added.size()) - 1;
      if (level < level_) {
        level_ = level, step_ = 0;
      } else {
        step_down();
      }
    }
    return 0;
  }

 private:
  static constexpr int kSteps = 8;

  const Grid& first_;
  double column_;
  int level_, step_ = 0;
};

}  // namespace

bool wants_thin_cells(const MakegridOptions& settings) {
  return (settings.cell_optical_depth.is_set() || settings.resolution.is_set()) &&
         *settings.max_cells > 0;
}

BuiltGrid project_finely(const Parcels& parcels, TreeRecipe recipe, const Projector& project,
                         const MakegridOptions& settings, Report& report) {
  BuiltGrid built = project(parcels, recipe);
  if (!wants_thin_cells(settings)) return built;
  const double depth = settings.cell_optical_depth.value_or(kUsualOpticalDepth);
  if (!settings.cell_optical_depth.is_set()) report.resolve("cell_optical_depth", depth);
  const double column =
      depth / (kVisualOpacity * (built.grid.dust_mass.empty() ? kUsualDustToMetals : 1));
  const int wanted = wanted_level(built.grid.tree, settings);
  const Thickness wish = Ladder(built.grid, column, wanted).rung();

  Ladder ladder(built.grid, column, std::min(wanted, recipe.max_depth));
  const Thickness finest = ladder.rung();
  const auto most = static_cast<double>(*settings.max_cells);
  // Finer cells find denser gas than the first grid foresaw, so a rung may not fit after all.
  for (double excess = 1, likely = 0; (likely = ladder.descend_to(most / excess)) > 0;
       ladder.step_down()) {
    recipe.thick = ladder.rung();
    BuiltGrid finer =
        project(parcels.are_sites ? with_widest_leaves(parcels, built.grid, recipe.thick) : parcels,
                recipe);
    const auto cells = static_cast<double>(finer.grid.leaves());
    excess = cells / likely;
    if (cells > most) continue;
    report.lines.push_back(fmt::format("splitting thick cells takes the grid from {} to {} cells",
                                       built.grid.leaves(), finer.grid.leaves()));
    built = std::move(finer);
    break;
  }

  const bool had_room = ladder.rung() == finest && static_cast<double>(built.grid.leaves()) < most;
  if (had_room && wanted <= recipe.max_depth) return built;
  // Voronoi cells are split by an estimate, so a few may be left that no limit held back.
  const std::vector<double> left = cells_added(built.grid, wish);
  if (left.empty() || (had_room && std::ssize(left) <= wanted)) return built;
  report.warnings.push_back(fmt::format(
      "cells of an optical depth above {:g} are left up to {:.3g} kpc wide (setting `{}`)", depth,
      edge_at(built.grid.tree, first_level(left) - 1), had_room ? "max_depth" : "max_cells"));
  return built;
}

}  // namespace sunrise
