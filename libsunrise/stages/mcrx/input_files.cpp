#include "libsunrise/stages/mcrx/input_files.h"

#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/grid_file.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/formats/products/transfer_file.h"
#include "libsunrise/stages/broadband/band_images.h"
#include "libsunrise/stages/mcrx/motions.h"
#include "libsunrise/stages/mcrx/run_id.h"

namespace sunrise {
namespace {

void check_pair(const Job& job, const Provenance& provenance, const Spectra& spectra,
                const GridFile& grid) {
  const std::string &ours = provenance.scene_id, &theirs = grid.provenance.scene_id;
  if (!ours.empty() && !theirs.empty() && ours != theirs) {
    throw Error(
        "{}: scene_id: this grid was made from another snapshot, region or centre than {}; rerun "
        "makegrid",
        job.inputs[1].string(), job.inputs[0].string());
  }
  const Matrix<int32_t>& terms = grid.grid.templates;
  if (!terms.empty() &&
      static_cast<size_t>(std::ranges::max(terms.values)) >= spectra.templates.rows) {
    throw Error("{}: cells/template: refers to a template that {} does not have",
                job.inputs[1].string(), job.inputs[0].string());
  }
}

BandPlanes bands_for(const Job& job, const Spectra& spectra, const SnapshotFacts& facts) {
  if (!needs_band_planes(job.settings)) return {};
  const BroadbandOptions settings(job.broadband ? *job.broadband : parse_settings({})["broadband"]);
  return band_planes(settings, load_observing_tables(settings), spectra, facts.redshift);
}

}  // namespace

TransferInputs read_inputs(const Job& job, Report& report) {
  const McrxOptions settings(job.settings);
  const ParticlesFile file(job.inputs[0]);
  Particles particles{file.spectra(), *settings.maps ? file.stars() : file.emitting_stars(),
                      *settings.maps ? file.gas() : Gas{}, file.provenance().facts, file.nuclei()};
  if (!*settings.maps) {
    particles.stars.age = file.star_ages();
    particles.stars.age_spread = file.star_age_spreads();
  }
  GridFile grid = read_grid(job.inputs[1]);
  if (wants_ifu(settings)) file.add_fine_templates(particles.spectra);
  if (needs_motions(settings)) {
    file.add_motions(particles.stars, particles.spectra);
    grid.grid.motion = read_cell_motion(job.inputs[1], grid.grid.leaves());
  }
  check_pair(job, file.provenance(), particles.spectra, grid);
  const DustModels models = load_dust_models(settings, emission_from(settings, particles.spectra));
  BandPlanes bands = bands_for(job, particles.spectra, particles.facts);
  TransferInputs inputs = make_inputs(std::move(particles), std::move(grid.grid), settings, models,
                                      report, std::move(bands));
  if (needs_motions(settings) && file.provenance().settings.contains("sfrhist") &&
      !file.provenance().facts.bulk_velocity) {
    report.warnings.emplace_back(
        "the particles file is from an sfrhist that recorded no bulk velocity or thermal widths, "
        "so neither enters; rerun it");
  }
  inputs.provenance = file.provenance();
  inputs.provenance.merge(grid.provenance);
  return inputs;
}

MemoryPlan plan_memory(const Job& job, double free_bytes) {
  const McrxOptions settings(job.settings);
  const ParticlesFile particles(job.inputs[0]);
  Spectra spectra = particles.spectra();
  if (wants_ifu(settings)) particles.add_fine_templates(spectra);
  const SnapshotFacts& facts = particles.provenance().facts;
  const SceneSize size{particles.star_count(), *settings.maps ? particles.gas_count() : 0,
                       count_grid_leaves(job.inputs[1])};
  return plan_memory(settings, with_planes(size, settings, spectra, bands_for(job, spectra, facts)),
                     spectra, facts.spin, free_bytes);
}

std::optional<Hdf5Reader> open_earlier(const McrxOptions& settings, const TransferInputs& inputs,
                                       const std::vector<Camera>& cameras, Report& report) {
  if (!settings.add_to.is_set()) return std::nullopt;
  const Hdf5Reader earlier(settings.add_to.path());
  read_provenance(earlier, Format::kTransfer);
  const std::string theirs = earlier.text_attribute("/", "run_id");
  const bool is_new = inputs.images != ImageKind::kCube || inputs.nuclei.size() > 0 ||
                      inputs.splits_components || settings.lyman_alpha_escape.is_set() ||
                      settings.observed_redshift.is_set() || inputs.is_polarised;
  if (!is_new && theirs == run_id(digest_of_release_1_1(settings.setting(), inputs))) {
    const bool is_template = inputs.emission == DustEmission::kTemplate;
    if (inputs.emission == DustEmission::kStochastic ||
        (inputs.is_heated() && settings.grains.is_set()) ||
        (is_template && !settings.infrared_templates.is_set()))
      earlier.fail("program_version",
                   "its dust emission came from an older table, so rays cannot be added to it");
    if (is_template && (inputs.is_economy() || settings.birth_clouds.is_set()))
      earlier.fail("program_version",
                   "its infrared template lacks light, so rays cannot be added to it");
    report.warnings.push_back(
        fmt::format("{} is from before release 1.2, whose errors leave out the noise of the dust's "
                    "light, and whose `run_id` does not show every change of scene",
                    earlier.origin()));
  } else if (theirs != run_id(inputs.digest)) {
    earlier.fail(
        "run_id",
        "made from other particles, grid, dust, cameras or outputs, so rays cannot be added to it");
  }
  for (const Camera& camera : cameras) require_own_chunks(earlier, camera, inputs.axes());
  return earlier;
}

}  // namespace sunrise
