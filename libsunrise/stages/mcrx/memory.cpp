#include "libsunrise/stages/mcrx/memory.h"

#include <tbb/task_arena.h>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/grid_file.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/stages/mcrx/cameras.h"
#include "libsunrise/stages/mcrx/transfer_inputs.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

// Bytes, measured on the merger and rounded up.
constexpr double kProgram = 25e6, kPerThread = 4e6, kMostLights = 100e6, kPerRayAndCamera = 9;
constexpr double kPerStar = 230, kPerLeaf = 130, kPerHeatedLeaf = 700, kTracks = 80e6;
constexpr size_t kPerNoisyPixel = 280;
constexpr double kPerEconomyPixel = 640;  // samples of the noise without dust

double scene_bytes(const Job& job, const ParticlesFile& particles, const Spectra& spectra,
                   size_t cameras) {
  const Setting& settings = job.settings;
  const auto stars = static_cast<double>(particles.star_count());
  const auto leaves = static_cast<double>(count_grid_leaves(job.inputs[1]));
  double bytes = kProgram + kPerThread * tbb::this_task_arena::max_concurrency() +
                 kPerStar * stars + kPerLeaf * leaves;
  bytes += std::min(
      kMostLights, kPerRayAndCamera * settings["rays"].number() * static_cast<double>(cameras + 1));
  bytes += 64.0 * static_cast<double>(spectra.templates.values.size());
  if (emission_from(settings, spectra) > DustEmission::kTemplate)
    bytes += kTracks + kPerHeatedLeaf * leaves;
  if (emission_from(settings, spectra) == DustEmission::kTemplate)
    bytes += 2 * sizeof(float) * kReplicas * leaves;
  if (settings["mean_intensity"].flag()) {
    bytes += kTracks + 8 * leaves *
                           std::min(settings["intensity_bands"].number(),
                                    static_cast<double>(spectra.wavelength.size()));
  }
  if (settings["maps"].flag()) bytes += 100 * (stars + static_cast<double>(particles.gas_count()));
  return bytes;
}

}  // namespace

TallyOptions tally_options(const Setting& settings) {
  return {.pixel_errors = settings["pixel_errors"].flag(),
          .watches_noise = settings["noise"].is_set(),
          .orders = static_cast<size_t>(settings["scattering_orders"].integer()),
          .packs_pixels = true,
          .keeps_roots = true};
}

TallyOptions dust_free_options(const Setting& settings) {
  return {.cube = settings["dust_free_cubes"].flag() || settings["wavelengths"].is_set(),
          .packs_pixels = true};
}

MemoryPlan plan_memory(const Job& job, double free_bytes) {
  const Setting& settings = job.settings;
  const ParticlesFile particles(job.inputs[0]);
  const Spectra spectra = particles.spectra();
  const std::vector<Camera> cameras = cameras_from(settings, 1, particles.provenance().facts.spin);
  const Channels traced = channels_from(settings, spectra);
  TallyOptions with_dust = tally_options(settings);
  if (with_dust.pixel_errors) with_dust.replicated = sampled_channels(traced.continuum);
  double scene = scene_bytes(job, particles, spectra, cameras.size());
  if (emission_from(settings, spectra) != DustEmission::kNone &&
      (with_dust.pixel_errors || with_dust.watches_noise) && !cameras.empty()) {
    // The noise of the dust's light, for one camera at a time.
    scene += static_cast<double>(
        std::ranges::max(cameras, {}, &Camera::pixels).pixels() *
        (kPerNoisyPixel + sizeof(float) * kReplicas * with_dust.replicated.size()));
  }
  const double asked = settings["memory"].is_set() ? 1e9 * settings["memory"].number() : INFINITY;
  const double cap = std::min(asked, 0.9 * free_bytes);

  if (with_dust.pixel_errors && settings["wavelengths"].is_set()) {
    for (const Camera& camera : cameras)
      scene += kPerEconomyPixel * static_cast<double>(camera.pixels());
  }
  MemoryPlan plan{scene, {}, {}};
  const auto take_turns = [&](size_t channels, const TallyOptions& options) {
    std::vector<std::vector<size_t>> turns(1);
    double bytes = scene;
    for (const size_t number : chosen_cameras(settings, cameras.size())) {
      const Camera& camera = cameras[number];
      const double cubes = CameraTally::bytes(camera, channels, options);
      if (scene + cubes > cap) {
        throw Error(
            "camera '{}': {} x {} pixels at {} wavelengths need {}, and the scene {}, but {} {}; "
            "use fewer `pixels` or wavelengths, or more memory",
            camera.name, camera.columns, camera.rows, channels, format_bytes(cubes),
            format_bytes(scene), cap == asked ? "the setting `memory` allows" : "this job has",
            format_bytes(cap));
      }
      if (bytes + cubes > cap) turns.emplace_back(), bytes = scene;
      turns.back().push_back(number);
      plan.peak = std::max(plan.peak, bytes += cubes);
    }
    return turns;
  };
  plan.turns = take_turns(traced.size(), with_dust);
  plan.dust_free_turns = take_turns(spectra.wavelength.size() + spectra.lines.name.size(),
                                    dust_free_options(settings));
  return plan;
}

double estimate_mcrx(const Job& job) { return plan_memory(job, INFINITY).peak; }

}  // namespace sunrise
