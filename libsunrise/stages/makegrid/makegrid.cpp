#include <numeric>

#include <utility>
#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/density_cube.h"
#include "libsunrise/formats/products/grid_file.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/snapshot/plausibility.h"
#include "libsunrise/stages/makegrid/make_grid.h"
#include "libsunrise/stages/makegrid/place_dust.h"
#include "libsunrise/stages/makegrid/thick_cells.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

// Reads only what the recipe needs, so that no other array can stand in its way.
Gas load_gas(const ParticlesFile& file, const MakegridOptions& settings,
             const std::string& origin) {
  Report ignored;
  const DustChoice wish = choose_dust(settings, {true, true, true, true}, origin, ignored);
  const bool wants_own = wish.source == DustChoice::Source::kSimulation;
  if (wants_own && file.has_own_dust()) return file.gas_with_own_dust();
  const bool is_auto = settings.dust_recipe.word == MakegridOptions::DustRecipeWord::kAuto;
  const DustRecipe recipe = is_auto ? DustRecipe::camps2016() : wish.recipe;
  Gas gas = file.gas_with({recipe.needs_sfr(), recipe.needs_temperature(), recipe.has_torrey_cut});
  choose_dust(settings, contents_of(gas), origin, ignored);  // so that a refusal names the file
  return gas;
}

// Only kinematics needs them, so faulty ones stop no grid.
Matrix<float> velocities_of(const ParticlesFile& file, Report& report) {
  try {
    return file.gas_velocity();
  } catch (const Error& error) {
    report.warnings.push_back(fmt::format("the cells get no velocities: {}", error.what()));
    return {};
  }
}

Grid load_and_compute(const Job& job, Provenance& provenance, Report& report) {
  const Hdf5Reader input(job.inputs[0]);
  if (input.has("density")) return make_grid(read_density_cube(input), job.settings, report);
  const ParticlesFile particles(job.inputs[0]);
  provenance = particles.provenance();
  const size_t stars = particles.star_count();
  Gas gas = load_gas(particles, job.settings, input.origin() + ": ");
  if (*MakegridOptions(job.settings).velocities) gas.velocity = velocities_of(particles, report);
  Grid grid = make_grid(std::exchange(gas, {}), job.settings, report, job.progress);
  report.lines.front() += fmt::format(", beside {} stars", stars);
  if (lacks_note_on_hot_gas(grid, provenance)) note_hot_gas(particles.gas(), report);
  if (particles.lacks_metals()) grid.metal_mass = {};  // unknown, which is not 0
  return grid;
}

}  // namespace

Report run_makegrid(const Job& job) {
  Report report;
  Provenance provenance;
  const Grid grid = load_and_compute(job, provenance, report);

  provenance.add_stage("makegrid", job.settings, report);
  write_grid(job.output, grid, provenance);
  return report;
}

double estimate_makegrid(const Job& job) {
  const Hdf5Reader input(job.inputs[0]);
  if (!input.has("density")) {
    const ParticlesFile particles(job.inputs[0]);
    auto count = static_cast<double>(particles.gas_count());
    if (MakegridOptions(job.settings).dust_recipe.word != MakegridOptions::DustRecipeWord::kMetals)
      count = 1.2 * (count + static_cast<double>(particles.dust_count()));
    const MakegridOptions settings(job.settings);
    const double cells = wants_thin_cells(settings) ? static_cast<double>(*settings.max_cells) : 0;
    if (settings.cells == MakegridOptions::Cells::kVoronoi) count *= 1.4;
    return 50e6 + (*settings.velocities ? 320 * count + 160 * cells : 200 * count + 70 * cells);
  }
  const Shape shape = input.shape("density");
  return 50e6 + std::accumulate(shape.begin(), shape.end(), 50.0, [](double bytes, size_t size) {
           return bytes * static_cast<double>(size);
         });
}

// Whether the cells fit in memory shows only as they are split, so the grid is built.
void check_makegrid(const Job& job) {
  check_dust_recipe(job.settings);
  if (job.inputs.empty()) return;
  Report ignored;
  Provenance provenance;
  load_and_compute(job, provenance, ignored);
}

}  // namespace sunrise
