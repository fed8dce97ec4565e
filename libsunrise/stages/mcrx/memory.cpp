#include "libsunrise/stages/mcrx/memory.h"

#include <tbb/task_arena.h>

#include "libsunrise/core/error.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/stages/mcrx/cameras.h"
#include "libsunrise/stages/mcrx/gathering.h"
#include "libsunrise/stages/mcrx/ifu_choice.h"
#include "libsunrise/stages/mcrx/motions.h"
#include "libsunrise/stages/mcrx/transfer_inputs.h"
#include "libsunrise/transfer/doppler/moving_light.h"

namespace sunrise {
namespace {

// Bytes, measured on the merger and rounded up.
constexpr double kProgram = 25e6, kPerThread = 4e6, kMostLights = 100e6, kPerRayAndCamera = 9;
constexpr double kPerStar = 230, kPerLeaf = 130, kPerHeatedLeaf = 900, kTracks = 80e6;
constexpr double kCellSpectra = 40e6;
constexpr size_t kPerNoisyPixel = 280;
constexpr double kPerEconomyPixel = 640;  // samples of the noise without dust

double scene_bytes(const McrxOptions& settings, SceneSize size, const Spectra& spectra,
                   size_t cameras) {
  const auto stars = static_cast<double>(size.stars);
  const auto leaves = static_cast<double>(size.leaves);
  double bytes = kProgram + kPerThread * tbb::this_task_arena::max_concurrency() +
                 kPerStar * stars + kPerLeaf * leaves;
  bytes += (*settings.polarisation ? 2 : 1) *
           std::min(kMostLights, kPerRayAndCamera * static_cast<double>(*settings.rays) *
                                     static_cast<double>(cameras + 1));
  // A star in a cloud is two emitters, and one with gas is two if the components are split.
  const double copies =
      (settings.birth_clouds.is_set() ? 1.6 : 1) * (*settings.components ? 1.6 : 1);
  bytes += (copies - 1) * kPerStar * stars;
  bytes +=
      64.0 * copies *
      static_cast<double>(spectra.templates.values.size() + spectra.lines.luminosity.values.size());
  if (emission_from(settings, spectra) > DustEmission::kTemplate)
    bytes += kTracks + kCellSpectra + kPerHeatedLeaf * leaves;
  if (emission_from(settings, spectra) == DustEmission::kTemplate)
    bytes += 2 * sizeof(float) * kReplicas * leaves;
  if (*settings.mean_intensity) {
    bytes += kTracks + 8 * leaves *
                           std::min(static_cast<double>(*settings.intensity_bands),
                                    static_cast<double>(spectra.wavelength.size()));
  }
  if (*settings.maps) bytes += 100 * (stars + static_cast<double>(size.gas));
  if (needs_motions(settings)) bytes += 90 * copies * stars + 60 * leaves;
  // The fine templates, and the emitters' rows of them, of which the heated dust has up to 1000.
  bytes += sizeof(float) * (static_cast<double>(spectra.fine_templates.values.size()) +
                            static_cast<double>(size.ifu_channels) *
                                (copies * static_cast<double>(spectra.templates.rows) + 1000));
  return bytes;
}

// For each pixel and plane of the kinematics: three sets of moments, and an array being written.
constexpr double kPerMovingPixel = 3 * sizeof(PixelMoments) + 12;

// Of the tallies that have rays of their own. Returns their turns, and raises the peak.
std::vector<std::vector<size_t>> own_turns(const McrxOptions& settings,
                                           const std::vector<Camera>& cameras,
                                           const TallyOptions& options, double scene, double cap,
                                           double& peak) {
  // A large cube takes far longer to paint than its rays take to walk, so it gains nothing from
  // company.
  constexpr double kWorthSharing = 100e6;
  std::vector<std::vector<size_t>> turns;
  double bytes = INFINITY;
  for (const size_t number : chosen_cameras(settings, cameras.size())) {
    const Camera& camera = cameras[number];
    const double tally = CameraTally::bytes(camera, 0, options);
    if (scene + tally > cap) {
      throw Error(
          "camera '{}': {} x {} pixels need {} for {}, and the scene {}, but there are {}; use "
          "fewer `pixels`, or more memory",
          camera.name, camera.columns, camera.rows, format_bytes(tally),
          options.fine_channels > 0 ? fmt::format("{} channels of `ifu`", options.fine_channels)
                                    : "`kinematics`",
          format_bytes(scene), format_bytes(cap));
    }
    if (bytes + tally > cap || (options.fine_channels > 0 && tally > kWorthSharing))
      turns.emplace_back(), bytes = scene;
    turns.back().push_back(number);
    peak = std::max(peak, bytes += tally);
  }
  return turns;
}

}  // namespace

SceneSize with_planes(SceneSize size, const McrxOptions& settings, const Spectra& spectra,
                      const BandPlanes& bands) {
  Report ignored;
  const KinematicChoice kinematics = choose_kinematics(settings, spectra, ignored);
  size.planes = images_from(settings) == ImageKind::kBands ? bands.size() : 0;
  size.moving_planes = kinematics.axes.has_maps ? kinematics.planes() : 0;
  size.ifu_channels = choose_ifu(settings, spectra, bands.redshift, ignored).wavelength.size();
  return size;
}

TallyOptions tally_options(const McrxOptions& settings) {
  const bool has_images = images_from(settings) != ImageKind::kNone;
  return {.cube = has_images,
          .pixel_errors = has_images && *settings.pixel_errors,
          .watches_noise = settings.noise.is_set(),
          .orders = static_cast<size_t>(*settings.scattering_orders),
          .packs_pixels = true,
          .keeps_roots = true,
          .splits_components = *settings.components,
          .has_stokes = *settings.polarisation};
}

TallyOptions dust_free_options(const McrxOptions& settings) {
  const bool is_wanted = *settings.dust_free_cubes || settings.wavelengths.is_set();
  return {.cube = is_wanted && images_from(settings) != ImageKind::kNone, .packs_pixels = true};
}

MemoryPlan plan_memory(const McrxOptions& settings, SceneSize size, const Spectra& spectra,
                       std::optional<Vec3> spin, double free_bytes) {
  const std::vector<Camera> cameras = cameras_from(settings, 1, spin);
  const Channels traced = channels_from(settings, spectra);
  TallyOptions with_dust = tally_options(settings);
  if (with_dust.pixel_errors) with_dust.replicated = sampled_channels(traced.continuum);
  if (count_gathered(settings, cameras) > 0)
    with_dust.replicated.resize(std::min(with_dust.replicated.size(), kMostSampledBands));
  double scene = scene_bytes(settings, size, spectra, cameras.size());
  if (emission_from(settings, spectra) != DustEmission::kNone &&
      (with_dust.pixel_errors || with_dust.watches_noise) && !cameras.empty()) {
    // The noise of the dust's light, for one camera at a time.
    scene += static_cast<double>(
        std::ranges::max(cameras, {}, &Camera::pixels).pixels() *
        (kPerNoisyPixel + sizeof(float) * kReplicas * with_dust.replicated.size()));
  }
  // Kinematics rides on the images' rays, unless those are too few, or are weighted for
  // polarisation.
  const bool lends_rays = count_gathered(settings, cameras) == 0 && !*settings.polarisation;
  if (lends_rays) with_dust.moment_sums = kMomentSums * size.moving_planes;
  if (!cameras.empty())
    scene += kPerMovingPixel *
             static_cast<double>(size.moving_planes *
                                 std::ranges::max(cameras, {}, &Camera::pixels).pixels());
  const double asked = settings.memory.is_set() ? 1e9 * *settings.memory : INFINITY;
  const double cap = std::min(asked, 0.9 * free_bytes);

  if (with_dust.pixel_errors && settings.wavelengths.is_set()) {
    for (const Camera& camera : cameras)
      scene += kPerEconomyPixel * static_cast<double>(camera.pixels());
  }
  // Images are gathered one at a time.
  const auto gathering = [&](const Camera& camera) {
    return is_gathered(settings, camera)
               ? gathering_bytes(settings, camera, size.planes, size.stars, size.leaves,
                                 emission_from(settings, spectra) > DustEmission::kTemplate)
               : 0;
  };
  MemoryPlan plan{scene, {}, {}};
  const auto take_turns = [&](size_t channels, TallyOptions options) {
    options.planes = size.planes;
    std::vector<std::vector<size_t>> turns(1);
    double bytes = scene, in_hand = 0;
    for (const size_t number : chosen_cameras(settings, cameras.size())) {
      const Camera& camera = cameras[number];
      const double tally = CameraTally::bytes(as_painted(settings, camera), channels, options);
      const double cubes = tally + gathering(camera);
      if (scene + cubes > cap) {
        throw Error(
            "camera '{}': {} x {} pixels {} need {}, and the scene {}, but {} {}; "
            "use fewer `pixels` or {}, or more memory",
            camera.name, camera.columns, camera.rows,
            size.planes > 0 ? fmt::format("in {} bands and lines", size.planes)
                            : fmt::format("at {} wavelengths", channels),
            format_bytes(cubes), format_bytes(scene),
            cap == asked ? "the setting `memory` allows" : "this job has", format_bytes(cap),
            size.planes > 0 ? "filters" : "wavelengths, `images: bands`");
      }
      in_hand = std::max(in_hand, gathering(camera));
      if (bytes + tally + in_hand > cap)
        turns.emplace_back(), bytes = scene, in_hand = gathering(camera);
      turns.back().push_back(number);
      plan.peak = std::max(plan.peak, (bytes += tally) + in_hand);
    }
    return turns;
  };
  plan.turns = take_turns(traced.size(), with_dust);
  plan.dust_free_turns = take_turns(spectra.wavelength.size() + spectra.lines.name.size(),
                                    dust_free_options(settings));
  // These come and go before the images, so they leave what is spare for those as it is.
  plan.spare = cap - plan.peak;
  if (!lends_rays && size.moving_planes > 0)
    plan.kinematic_turns = own_turns(
        settings, cameras, {.cube = false, .moment_sums = kMomentSums * size.moving_planes}, scene,
        cap, plan.peak);
  if (size.ifu_channels > 0)
    plan.ifu_turns =
        own_turns(settings, cameras, {.cube = false, .fine_channels = size.ifu_channels}, scene,
                  cap, plan.peak);
  return plan;
}

double results_bytes(const McrxOptions& settings, SceneSize size, const Spectra& spectra,
                     std::optional<Vec3> spin) {
  const std::vector<Camera> cameras = cameras_from(settings, 1, spin);
  TallyOptions with_dust = tally_options(settings), without = dust_free_options(settings);
  with_dust.planes = without.planes = size.planes;
  with_dust.moment_sums = 2 * kMomentSums * size.moving_planes,
  with_dust.fine_channels = size.ifu_channels;
  double bytes = 0;
  for (const size_t number : chosen_cameras(settings, cameras.size())) {
    bytes +=
        CameraTally::bytes(cameras[number], channels_from(settings, spectra).size(), with_dust) +
        CameraTally::bytes(cameras[number], spectra.wavelength.size() + spectra.lines.name.size(),
                           without);
  }
  return bytes;
}

}  // namespace sunrise
