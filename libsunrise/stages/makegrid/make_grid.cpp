#include "libsunrise/stages/makegrid/make_grid.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "libsunrise/core/limits.h"
#include "libsunrise/grid/projection.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/stages/checked_values.h"

namespace sunrise {
namespace {

double total_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

Unification unification_from(const MakegridOptions& settings, const Box& bounds) {
  const double rays = *settings.unify_rays;
  return {*settings.tolerance,
          rays > 0 ? negligible_mass(bounds, *settings.unify_opacity, rays) : 0};
}

// The edge of the cube about the origin that holds all but a share of the metals, kernels included.
// Particles that need a cube above `widest` do not count.
double edge_holding(const Gas& gas, double share_outside, double widest = INFINITY) {
  std::vector<std::pair<float, float>> reach;  // half edge, metals
  double total = 0;
  for (size_t i = 0; i < gas.size(); ++i) {
    const Vec3 at = gas.position[i];
    reach.emplace_back(std::max({std::abs(at.x), std::abs(at.y), std::abs(at.z)}) + gas.radius[i],
                       gas.mass[i] * gas.metallicity[i]);
    if (2 * reach.back().first > widest) {
      reach.pop_back();
    } else {
      total += reach.back().second;
    }
  }
  std::ranges::make_heap(reach);
  for (double outside = 0; reach.size() > 1 && (outside += reach[0].second) < share_outside * total;
       reach.pop_back())
    std::ranges::pop_heap(reach);
  return reach.empty() ? 0 : 2.0 * reach[0].first;
}

// Rounded up to two digits, and within the range of the setting `size`.
double fitting_size(const Gas& gas) {
  // Escapers and stray kernels would leave the galaxy to the deepest cell or two.
  constexpr double kEscaped = 500;  // times the cube that holds half the metals
  const double half = edge_holding(gas, 0.5);
  const double edge = edge_holding(gas, 1e-3, half > 0 ? kEscaped * half : INFINITY);
  if (edge == 0) return 100;
  const double size = std::clamp(edge, 1e-20, 9e11);
  const double digit = std::pow(10, std::floor(std::log10(size)) - 1);
  return (std::floor(size / digit) + 1) * digit;
}

// The rays that decide what is negligible cross the galaxy. Spread over a box that escapers have
// blown up, they would let all its dust be merged into a few cells.
Box box_of_rays(const Gas& gas, const Box& bounds) {
  constexpr double kWidest = 50;  // times the cube that holds half the metals
  const double half = kWidest / 2 * edge_holding(gas, 0.5);
  if (half == 0 || half >= bounds.upper.x) return bounds;
  return {Vec3{-half, -half, -half}, Vec3{half, half, half}};
}

Grid described(BuiltGrid built, Report& report) {
  const Grid& grid = built.grid;
  const double size = grid.tree.bounds.size().x;
  report.lines.push_back(
      fmt::format("{} cells ({} before unification) hold {:.6g} Msun, in a box of {:g} kpc; the "
                  "smallest is {:.3g} kpc",
                  grid.leaves(), built.cells_before_unification, total_of(grid.metal_mass.values),
                  size, std::ldexp(size / grid.tree.roots[0], -built.depth)));
  return std::move(built.grid);
}

}  // namespace

Grid make_grid(const Gas& gas, const MakegridOptions& settings, Report& report,
               const Progress& progress) {
  require_valid(gas);
  const double size = settings.size.is_set() ? *settings.size : fitting_size(gas);
  if (!settings.size.is_set()) report.resolve("size", size);
  const int roots = static_cast<int>(*settings.roots);
  TreeRecipe recipe{{Vec3{-size / 2, -size / 2, -size / 2}, Vec3{size / 2, size / 2, size / 2}},
                    {roots, roots, roots},
                    static_cast<int>(*settings.max_depth)};
  recipe.unification = unification_from(settings, box_of_rays(gas, recipe.bounds));
  recipe.most_cells = std::min(limits::kCells, static_cast<size_t>(available_memory() / 30));
  progress("projecting the metals", 0);
  BuiltGrid built = project_gas(gas, recipe, *settings.cell_size, progress);

  double metals = 0, inside = 0;
  for (size_t i = 0; i < gas.size(); ++i) {
    const double mass = static_cast<double>(gas.mass[i]) * gas.metallicity[i];
    metals += mass;
    inside += mass * kernel_share(gas.position[i], gas.radius[i], recipe.bounds);
  }
  report.lines.push_back(
      fmt::format("read {} gas particles with {:.6g} Msun of metals", gas.size(), metals));
  if (metals == 0)
    report.warnings.emplace_back(
        "there are no metals, so the grid is empty and nothing will be dimmed");
  if (metals - inside > 1e-9 * metals) {
    report.warnings.push_back(fmt::format(
        "{:.6g} Msun of metals ({:.3g}%) lie outside the box, and are left out (setting `size`)",
        metals - inside, 100 * (1 - inside / metals)));
  }
  if (inside > 0) {
    report.lines.push_back(fmt::format(
        "the cells' mass differs from the particles' within the box by a share of {:.1g}",
        std::abs(total_of(built.grid.metal_mass.values) / inside - 1)));
  }
  if (built.cells_at_max_depth > 0) {
    report.warnings.push_back(
        fmt::format("{} cells are larger than their particles ask for (setting `max_depth`)",
                    built.cells_at_max_depth));
  }
  return described(std::move(built), report);
}

Grid make_grid(const DensityCube& cube, const MakegridOptions& settings, Report& report) {
  require_valid(cube);
  report.lines.push_back(fmt::format("read a density cube of {} x {} x {} cells", cube.size[0],
                                     cube.size[1], cube.size[2]));
  return described(grid_from_cube(cube, unification_from(settings, cube.bounds)), report);
}

}  // namespace sunrise
