#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/density_cube.h"
#include "libsunrise/formats/products/grid_file.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/stages/makegrid/make_grid.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

Grid load_and_compute(const Job& job, Provenance& provenance, Report& report) {
  const Hdf5Reader input(job.inputs[0]);
  if (input.has("density")) return make_grid(read_density_cube(input), job.settings, report);
  const ParticlesFile particles(job.inputs[0]);
  provenance = particles.provenance();
  const size_t stars = particles.star_count();
  Grid grid = make_grid(particles.dusty_gas(), job.settings, report, job.progress);
  report.lines.front() += fmt::format(", beside {} stars", stars);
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
  load_and_compute(job, provenance, ignored);
}

}  // namespace sunrise
