#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/io/output_file.h"
#include "libsunrise/stages/sfrhist/load_galaxy.h"
#include "libsunrise/stages/sfrhist/make_particles.h"
#include "libsunrise/stages/sfrhist/resample.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

// Without inputs, it only checks the settings and their tables.
Particles load_and_compute(const Job& job, Report& report) {
  const SfrhistOptions settings(job.settings);
  const StellarTables tables = load_stellar_tables(settings);
  check_snapshot_settings(settings);
  if (job.inputs.empty()) return {};
  job.progress("reading the snapshot", 0);
  const Snapshot snapshot(job.inputs[0], settings, report);
  for (const std::filesystem::path& file : snapshot.files()) require_distinct(job.output, file);
  return make_particles(load_galaxy(snapshot, report, job.progress), settings, tables, report,
                        job.progress);
}

}  // namespace

Report run_sfrhist(const Job& job) {
  Report report;
  const Particles particles = load_and_compute(job, report);
  job.progress("writing", 0);
  Provenance provenance;
  provenance.add_stage("sfrhist", job.settings, report);
  write_particles(job.output, particles, provenance);
  return report;
}

// Where a radius is set, this reads the positions to count what lies within it.
double estimate_sfrhist(const Job& job) {
  Report ignored;
  const Snapshot snapshot(job.inputs[0], job.settings, ignored);
  const ParticleTypes types = particle_types(snapshot, ignored);
  const Region region = snapshot.options().radius.is_set()
                            ? choose_region(snapshot, types_to_centre_on(snapshot, types), ignored)
                            : Region{};
  const size_t templates = load_stellar_tables(job.settings).grid.spectra().templates.values.size();
  double bytes = 100e6 + 2.0 * sizeof(double) * static_cast<double>(templates), buffers = 0;
  const auto add = [&](int type, double bytes_each) {
    bytes += bytes_each * static_cast<double>(count_within(snapshot, type, region));
    buffers = std::max(buffers, snapshot.buffer_bytes(type));
  };
  const bool resamples = snapshot.options().young_stars == SfrhistOptions::YoungStars::kResample;
  // Other grids and each star's own log U take more than their templates.
  if (snapshot.options().stars.text() != "starburst99") bytes += 150e6;
  if (snapshot.options().log_u.word == SfrhistOptions::LogUWord::kFile)
    bytes += 60.0 * static_cast<double>(templates) * 8;
  if (resamples) bytes += 2000.0 * kWholeParents;
  for (const int type : types.gas) add(type, resamples ? 380 : 130);
  for (const int type : types.dust) add(type, 120);
  for (const auto& [type, population] : types.stars) add(type, resamples ? 270 : 170);
  return bytes + buffers;
}

void check_sfrhist(const Job& job) {
  Report ignored;
  load_and_compute(job, ignored);
}

}  // namespace sunrise
