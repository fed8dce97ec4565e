#include "libsunrise/stages/makegrid/make_grid.h"

#include <fmt/core.h>

#include <algorithm>

#include "libsunrise/core/limits.h"
#include "libsunrise/core/sums.h"
#include "libsunrise/grid/projection.h"
#include "libsunrise/grid/sample_columns.h"
#include "libsunrise/grid/voronoi.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/stages/checked_values.h"
#include "libsunrise/stages/makegrid/column_report.h"
#include "libsunrise/stages/makegrid/fitting_box.h"
#include "libsunrise/stages/makegrid/place_dust.h"
#include "libsunrise/stages/makegrid/thick_cells.h"

namespace sunrise {
namespace {

Unification unification_from(const MakegridOptions& settings, const Box& bounds) {
  const double rays = *settings.unify_rays;
  return {*settings.tolerance,
          rays > 0 ? negligible_mass(bounds, *settings.unify_opacity, rays) : 0};
}

Grid described(BuiltGrid built, Report& report) {
  const Grid& grid = built.grid;
  const double size = grid.tree.bounds.size().x;
  report.lines.push_back(fmt::format(
      "{} cells ({} before unification) hold {:.6g} Msun{}, in a box of {:g} kpc; the "
      "smallest is {:.3g} kpc",
      grid.leaves(), built.cells_before_unification, sum_of(grid.followed_mass().values),
      grid.dust_mass.empty()
          ? ""
          : fmt::format(" of dust and {:.6g} Msun of metals", sum_of(grid.metal_mass.values)),
      size, std::ldexp(size / grid.tree.roots[0], -built.depth)));
  return std::move(built.grid);
}

double total_of(const Parcels& parcels) {
  double total = 0;
  for (size_t i = 0; i < parcels.count; ++i) total += parcels.at(i).mass;
  return total;
}

void report_losses(const Parcels& parcels, const BuiltGrid& built, Report& report) {
  const Grid& grid = built.grid;
  double all = 0, inside = 0;
  for (size_t i = 0; i < parcels.count; ++i) {
    const Parcel parcel = parcels.at(i);
    all += parcel.mass;
    if (parcels.are_sites)
      inside += holds_site(grid.tree.bounds, parcel.centre) ? parcel.mass : 0;
    else if (parcel.mass > 0)
      inside += parcel.mass * kernel_share(parcel.centre, parcel.radius, grid.tree.bounds);
  }
  if (all - inside > 1e-9 * all) {
    report.warnings.push_back(fmt::format(
        "{:.6g} Msun of {} ({:.3g}%) lie outside the box, and are left out (setting `size`)",
        all - inside, grid.dust_mass.empty() ? "metals" : "dust", 100 * (1 - inside / all)));
  }
  if (inside > 0) {
    report.lines.push_back(fmt::format(
        "the cells' mass differs from the particles' within the box by a share of {:.1g}",
        std::abs(sum_of(grid.followed_mass().values) / inside - 1)));
  }
  if (built.loose_mass > 0.1 * inside) {
    report.warnings.push_back(fmt::format(
        "{:.0f}% of the mass is in Voronoi cells that end at their particles' radii, and not at "
        "neighbours; the gas may be no mesh, or `cells: kernel` suit it better",
        100 * built.loose_mass / inside));
  }
  if (built.cells_at_max_depth > 0) {
    report.warnings.push_back(
        fmt::format("{} cells are larger than their particles ask for (setting `max_depth`)",
                    built.cells_at_max_depth));
  }
}

}  // namespace

Grid make_grid(const Gas& gas, const MakegridOptions& settings, Report& report,
               const Progress& progress) {
  require_valid(gas);
  const DustChoice choice = choose_dust(settings, contents_of(gas), "", report);
  const bool is_dust = choice.source != DustChoice::Source::kMetals;
  const Parcels metals = metals_of(gas);
  const double all_metals = total_of(metals);
  report.lines.push_back(
      fmt::format("read {} gas particles with {:.6g} Msun of metals", gas.size(), all_metals));
  if (all_metals == 0 && choice.source != DustChoice::Source::kSimulation)
    report.warnings.emplace_back("there are no metals, so the grid is empty and dims nothing");
  Parcels parcels = is_dust ? place_dust(gas, choice, report) : metals;
  parcels.move = *settings.velocities && gas.size() > 0 && gas.velocity.rows == gas.size();
  parcels.are_sites = settings.cells == MakegridOptions::Cells::kVoronoi;
  if (parcels.are_sites && parcels.count > gas.size())
    settings.cells.fail(
        "`voronoi` is for gas, and the run's dust is in particles of its own; take `kernel`, or "
        "another `dust_recipe`");
  const size_t lines = count_sample_lines(settings, !parcels.are_sites, report);

  const double size = settings.size.is_set()
                          ? *settings.size
                          : fitting_size(is_dust && total_of(parcels) > 0 ? parcels : metals);
  if (!settings.size.is_set()) report.resolve("size", size);
  const int roots = static_cast<int>(*settings.roots);
  TreeRecipe recipe{{Vec3{-size / 2, -size / 2, -size / 2}, Vec3{size / 2, size / 2, size / 2}},
                    {roots, roots, roots},
                    static_cast<int>(*settings.max_depth)};
  recipe.unification = unification_from(settings, box_of_rays(parcels, recipe.bounds));
  // `unify_opacity` is that of the metals, of which only a share is dust.
  if (is_dust) recipe.unification.negligible_mass *= kUsualDustToMetals;
  if (parcels.move)
    recipe.unification.velocity_tolerance = settings.velocity_tolerance.value_or(INFINITY);
  recipe.most_cells =
      std::min(limits::kCells, static_cast<size_t>(available_memory() / (parcels.move ? 130
                                                                         : is_dust    ? 55
                                                                                      : 30)));
  progress(is_dust ? "projecting the dust" : "projecting the metals", 0);
  const auto project = [&](const Parcels& these, const TreeRecipe& how) {
    return is_dust ? project_dust(these, how, *settings.cell_size, progress)
                   : project_metals(these, how, *settings.cell_size, progress);
  };
  BuiltGrid built = project_finely(parcels, recipe, project, settings, report);
  report_losses(parcels, built, report);
  built.grid.columns = sample_columns(parcels, built.grid, lines);
  report_columns(built.grid, report);
  if (choice.source == DustChoice::Source::kRecipe && !choice.recipe.fit)
    built.grid.dust_to_metals = choice.recipe.dust_to_metals;
  return described(std::move(built), report);
}

bool lacks_note_on_hot_gas(const Grid& grid, const Provenance& of_particles) {
  const auto& earlier = of_particles.settings;
  return grid.dust_mass.empty() && earlier.contains("sfrhist") &&
         earlier.at("sfrhist").find(R"("preset": "2026")") != std::string::npos;
}

Grid make_grid(const DensityCube& cube, const MakegridOptions& settings, Report& report) {
  require_valid(cube);
  if (settings.cells == MakegridOptions::Cells::kVoronoi)
    settings.cells.fail("`voronoi` needs particles, and this is a density cube");
  using enum MakegridOptions::DustRecipeWord;
  if (settings.dust_recipe.word == kAuto) {
    report.resolve("dust_recipe", "metals");
  } else if (settings.dust_recipe.word != kMetals) {
    settings.dust_recipe.fail(
        "needs particles, and a density cube has only metals; leave it out, and set mcrx's "
        "`dust_to_metals`");
  }
  count_sample_lines(settings, false, report);
  if (wants_thin_cells(settings)) {
    report.warnings.emplace_back(
        "`cell_optical_depth` and `resolution` go unused, since a density cube has nothing finer "
        "than its cells; lower `tolerance` to keep more of those");
  }
  report.lines.push_back(fmt::format("read a density cube of {} x {} x {} cells", cube.size[0],
                                     cube.size[1], cube.size[2]));
  return described(grid_from_cube(cube, unification_from(settings, cube.bounds)), report);
}

}  // namespace sunrise
