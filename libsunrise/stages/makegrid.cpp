#include <algorithm>
#include <bit>
#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/grid_file.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/grid/factory.h"
#include "libsunrise/grid/projection.h"
#include "libsunrise/io/hdf5/checked_arrays.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

double total_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

Unification unification_from(const Setting& settings, const Box& bounds) {
  const double rays = settings["unify_rays"].number();
  return {settings["tolerance"].number(),
          rays > 0 ? negligible_mass(bounds, settings["unify_opacity"].number(), rays) : 0};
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

BuiltGrid from_particles(const Job& job, Provenance& provenance, Report& report) {
  const Setting& settings = job.settings;
  const ParticlesFile particles(job.inputs[0]);
  provenance = particles.provenance();
  const size_t stars = particles.star_count();
  const Gas gas = particles.dusty_gas();
  const double size = settings["size"].is_set() ? settings["size"].number() : fitting_size(gas);
  if (!settings["size"].is_set()) report.resolve("size", size);
  const int roots = static_cast<int>(settings["roots"].integer());
  TreeRecipe recipe{{Vec3{-size / 2, -size / 2, -size / 2}, Vec3{size / 2, size / 2, size / 2}},
                    {roots, roots, roots},
                    static_cast<int>(settings["max_depth"].integer())};
  recipe.unification = unification_from(settings, box_of_rays(gas, recipe.bounds));
  recipe.most_cells = std::min(limits::kCells, static_cast<size_t>(available_memory() / 30));
  job.progress("projecting the metals", 0);
  BuiltGrid built = project_gas(gas, recipe, settings["cell_size"].number(), job.progress);

  double metals = 0, inside = 0;
  for (size_t i = 0; i < gas.size(); ++i) {
    const double mass = static_cast<double>(gas.mass[i]) * gas.metallicity[i];
    metals += mass;
    inside += mass * kernel_share(gas.position[i], gas.radius[i], recipe.bounds);
  }
  report.lines.push_back(
      fmt::format("read {} gas particles with {:.6g} Msun of metals, beside {} stars", gas.size(),
                  metals, stars));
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
  return built;
}

BuiltGrid from_cube(const Hdf5Reader& file, const Setting& settings, Report& report) {
  const Shape shape = file.shape("density");
  if (shape.size() != 3 && (shape.size() != 4 || shape[3] > limits::kDustKinds)) {
    file.fail(
        "density",
        fmt::format("must have the axes z, y, x, and may have a fourth for up to {} kinds of dust",
                    limits::kDustKinds));
  }
  DensityCube cube{read_bounds(file, "bounds"), {shape[2], shape[1], shape[0]}};
  const size_t widest =
      std::ranges::max(cube.size) >> std::min(std::countr_zero(shape[0] | shape[1] | shape[2]), 63);
  if (std::ranges::min(shape) == 0 || widest > limits::kRootsPerAxis) {
    file.fail("density",
              fmt::format("each side must be 1 to {} times a power of two that all three share",
                          limits::kRootsPerAxis));
  }
  require_units(file, "density", {"Msun / kpc3", "solMass / kpc3"});
  cube.metals.values = file.read<double>("density");
  cube.metals.rows = shape[0] * shape[1] * shape[2];
  cube.metals.columns = cube.metals.values.size() / cube.metals.rows;
  // Times the volume, it must be a mass that the grid's reader takes.
  const Range range{0, 1e100 / std::max(1.0, cube.bounds.volume())};
  require_within<double>(file, "density", cube.metals.values, range);
  if (file.has("emissivity")) {
    file.shape("emissivity", {shape[0], shape[1], shape[2]});
    cube.emissivity = file.read<double>("emissivity");
    require_within<double>(file, "emissivity", cube.emissivity, range);
  }
  report.lines.push_back(
      fmt::format("read a density cube of {} x {} x {} cells", shape[2], shape[1], shape[0]));
  return grid_from_cube(cube, unification_from(settings, cube.bounds));
}

BuiltGrid build(const Job& job, Provenance& provenance, Report& report) {
  const Hdf5Reader input(job.inputs[0]);
  return input.has("density") ? from_cube(input, job.settings, report)
                              : from_particles(job, provenance, report);
}

}  // namespace

Report run_makegrid(const Job& job) {
  Report report;
  Provenance provenance;
  const BuiltGrid built = build(job, provenance, report);
  const Grid& grid = built.grid;
  const double size = grid.tree.bounds.size().x;
  report.lines.push_back(
      fmt::format("{} cells ({} before unification) hold {:.6g} Msun, in a box of {:g} kpc; the "
                  "smallest is {:.3g} kpc",
                  grid.leaves(), built.cells_before_unification, total_of(grid.metal_mass.values),
                  size, std::ldexp(size / grid.tree.roots[0], -built.depth)));
  provenance.add_stage("makegrid", job.settings, report);
  write_grid(job.output, grid, provenance);
  return report;
}

double estimate_makegrid(const Job& job) {
  const Hdf5Reader input(job.inputs[0]);
  if (!input.has("density"))
    return 50e6 + 200 * static_cast<double>(ParticlesFile(job.inputs[0]).gas_count());
  const Shape shape = input.shape("density");
  return 50e6 + std::accumulate(shape.begin(), shape.end(), 50.0, [](double bytes, size_t size) {
           return bytes * static_cast<double>(size);
         });
}

// The schema has checked all that the settings alone can show. Whether the cells fit in memory
// shows only as they are split, so the grid is built.
void check_makegrid(const Job& job) {
  if (job.inputs.empty()) return;
  Report ignored;
  Provenance provenance;
  build(job, provenance, ignored);
}

}  // namespace sunrise
