#include <fmt/core.h>

#include "libsunrise/formats/products/camera_group.h"
#include "libsunrise/formats/products/transfer_file.h"
#include "libsunrise/formats/tables/emission_tables.h"
#include "libsunrise/formats/tables/grain_tables.h"
#include "libsunrise/io/deferred_stop.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/stages/mcrx/cameras.h"
#include "libsunrise/stages/mcrx/checkpoint.h"
#include "libsunrise/stages/mcrx/input_files.h"
#include "libsunrise/stages/mcrx/run_id.h"
#include "libsunrise/stages/mcrx/transfer.h"
#include "libsunrise/stages/stages.h"
#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {
namespace {

void follow_environment() {
  if (const char* target = std::getenv("SUNRISE_TARGET")) choose_vector_target(target);
}

// Throws what a run would, whatever its input files.
void check_settings(const McrxOptions& settings) {
  check_combinations(settings);
  check_dust_tables(settings.setting());
  chosen_cameras(settings, cameras_from(settings, 1, Vec3{0, 0, 1}).size());
  for (const McrxOptions::Source& source : settings.sources) {
    if (source.kind == McrxOptions::Kind::kBeam && norm(*source.direction) == 0)
      source.direction.fail("must not be 0");
  }
  // Of all inputs, these ask least: wavelengths for which `auto` is none, and a grid with the
  // columns that the settings need.
  load_dust_models(settings, emission_from(settings, {.wavelength = {1, 2}}));
  dust_masses(settings,
              Matrix<double>(0, settings.dust_to_metals.size() > 1 ? 1 : settings.dust.size()));
  if (settings.add_to.is_set())
    read_provenance(Hdf5Reader(settings.add_to.path()), Format::kTransfer);
}

// All that can refuse a job, before anything is written.
struct Loaded {
  Loaded(const Job& job, const McrxOptions& settings)
      : scene(read_inputs(job, report), settings),
        earlier(open_earlier(settings, scene.inputs, scene.chosen, report)) {
    Checkpoint(job.output, 0).require_room();
    if (!earlier) return;
    earlier_rays[""] = earlier->number_attribute("/", "rays");
    for (const Camera& camera : scene.chosen)
      earlier_rays[camera.name] = earlier->number_attribute(camera_group(camera), "rays");
    report.lines.push_back(
        fmt::format("added to the {:.3g} rays of {}", earlier_rays[""], earlier->origin()));
  }

  Report report;
  TransferScene scene;
  std::optional<Hdf5Reader> earlier;
  std::map<std::string, double> earlier_rays;
};

}  // namespace

Report run_mcrx(const Job& job) {
  follow_environment();
  RunControl control{job.progress, job.announce, job.output};
  const McrxOptions settings(job.settings);
  const MemoryPlan memory = plan_memory(job, available_memory());
  const size_t turns = std::max(memory.turns.size(), memory.dust_free_turns.size());
  job.announce(fmt::format("needs {} of memory{}", format_bytes(memory.peak),
                           turns > 1 ? fmt::format(", with the cameras in {} turns", turns) : ""));
  Loaded loaded(job, settings);
  control.earlier_rays = loaded.earlier_rays;

  const DeferredStop stop;
  TransferWriter writer(job.output);
  if (loaded.earlier) writer.add_to(*loaded.earlier);
  transfer(loaded.scene, settings, memory, writer, control, loaded.report);

  TransferInputs& inputs = loaded.scene.inputs;
  inputs.provenance.add_stage("mcrx", job.settings, loaded.report);
  writer.commit(inputs.provenance, run_id(inputs.digest));
  Checkpoint(job.output, 0).remove();
  return loaded.report;
}

double estimate_mcrx(const Job& job) { return plan_memory(job, INFINITY).peak; }

void check_mcrx(const Job& job) {
  follow_environment();
  if (job.inputs.empty()) return check_settings(job.settings);
  plan_memory(job, available_memory());
  const Loaded loaded(job, job.settings);
}

void check_dust_tables(const Setting& mcrx_settings) {
  const McrxOptions settings(mcrx_settings);
  load_dust_models(settings, DustEmission::kNone);
  if (settings.grains.is_set()) load_grains(settings.grains, false);
  if (settings.infrared_templates.is_set())
    parse_infrared_templates(read_text(settings.infrared_templates.path()));
}

}  // namespace sunrise
