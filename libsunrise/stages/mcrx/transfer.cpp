#include "libsunrise/stages/mcrx/transfer.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/io/machine.h"
#include "libsunrise/stages/mcrx/maps.h"
#include "libsunrise/stages/mcrx/pass_controller.h"
#include "libsunrise/stages/mcrx/recorder.h"

#include "libsunrise/core/digest.h"
#include "libsunrise/io/deferred_stop.h"
#include "libsunrise/stages/checked_values.h"
#include "libsunrise/stages/mcrx/cameras.h"
#include "libsunrise/stages/mcrx/gathering.h"
#include "libsunrise/stages/mcrx/heating.h"
#include "libsunrise/stages/mcrx/ifu.h"
#include "libsunrise/stages/mcrx/kinematics.h"
#include "libsunrise/stages/mcrx/magnitude_errors.h"
#include "libsunrise/stages/mcrx/mean_intensity.h"
#include "libsunrise/stages/mcrx/profiles.h"
#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {
namespace {

std::vector<Camera> subset(const std::vector<Camera>& cameras, const std::vector<size_t>& numbers) {
  std::vector<Camera> chosen;
  for (const size_t number : numbers) chosen.push_back(cameras[number]);
  return chosen;
}

std::optional<Biasing::Method> method_of(McrxOptions::Biasing asked) {
  using Asked = McrxOptions::Biasing;
  using enum Biasing::Method;
  const std::map<Asked, std::optional<Biasing::Method>> methods{
      {Asked::kAuto, std::nullopt},
      {Asked::kNone, kNone},
      {Asked::kStretch, kStretch},
      {Asked::kSplit, kSplit},
      {Asked::kWeightWindow, kWeightWindow}};
  return methods.at(asked);
}

Sampling sampling_from(const McrxOptions& settings) {
  return {static_cast<uint64_t>(*settings.seed), static_cast<double>(*settings.rays),
          static_cast<int>(*settings.forced_scatterings), *settings.roulette,
          method_of(*settings.biasing)};
}

class Run {
 public:
  Run(TransferScene& scene, const McrxOptions& settings, const MemoryPlan& memory, ResultSink& sink,
      const RunControl& control, Report& report)
      : scene_(scene),
        settings_(settings),
        memory_(memory),
        sink_(sink),
        control_(control),
        report_(report) {}

  void carry_out() {
    sink_.begin(inputs_.axes(), chosen_);
    const std::vector<double>& wavelength = inputs_.channels.continuum;
    const double dust =
        std::reduce(inputs_.medium.mass.values.begin(), inputs_.medium.mass.values.end());
    report_.lines.push_back(
        fmt::format("read {} stars and {} cells with {:.3g} Msun of dust; {} wavelengths from "
                    "{:.3g} to {:.4g} um",
                    inputs_.stars.size(), cells_.leaves(), dust, wavelength.size(),
                    wavelength.front(), wavelength.back()));
    if (!*settings_.maps) inputs_.stars = {};
    trace_without_dust();
    const Matrix<float> temperature = inputs_.is_heated() ? heat() : Matrix<float>{};
    const MeanIntensity intensity =
        *settings_.mean_intensity
            ? trace_mean_intensity(settings_, scene_, report_, sampling_, controller_)
            : MeanIntensity{};
    trace_ifu();
    trace_with_dust();
    sink_.set_rays(nullptr, absorption_rays_);
    sink_.set_figure(nullptr, "snapshot_redshift", inputs_.provenance.facts.redshift);
    sink_.set_figure(nullptr, "dust_mass", dust);
    sink_.write_temperatures(temperature);
    sink_.write_mean_intensity(intensity);
    if (inputs_.oldest_star > 0) sink_.set_figure(nullptr, "oldest_star", inputs_.oldest_star);
    if (*settings_.maps) write_maps();
  }

 private:
  double earlier_rays(const std::string& camera) const {
    return control_.earlier_rays.empty() ? 0 : control_.earlier_rays.at(camera);
  }

  // Rays that are added to a run get streams of their own, whatever the seed.
  Sampling own_sampling() const {
    Sampling sampling = sampling_from(settings_);
    if (earlier_rays("") > 0)
      sampling.seed = subkey(sampling.seed, static_cast<uint64_t>(earlier_rays("")));
    return sampling;
  }

  // A heating that `max_time` may have cut short does not serve a run without it.
  uint64_t checkpoint_key() const {
    return subkey(subkey(inputs_.digest, sampling_.seed),
                  inputs_.is_heated() && settings_.max_time.is_set() ? 1 : 0);
  }

  // By how much the earlier run's rays lower the noise of these passes.
  double gain_of_earlier(const std::string& camera, size_t passes, const SamplingPlan& plan) const {
    return 1 /
           std::sqrt(1 + earlier_rays(camera) / static_cast<double>(passes * plan.rays_in_pass));
  }

  // The pilots' rays are not worth saving, but what came before them is.
  SamplingPlan plan_for(const Scene& scene) {
    std::vector<Camera> cameras;
    for (const Camera& camera : inputs_.cameras) cameras.push_back(as_painted(settings_, camera));
    Sampling sampling = sampling_;
    sampling.rays = painted_rays(settings_, inputs_);
    return plan_for(scene, cameras, sampling);
  }

  SamplingPlan plan_for(const Scene& scene, const std::vector<Camera>& cameras,
                        const Sampling& sampling) {
    control_.progress("pilot rays", 0);
    try {
      return make_plan(scene, cameras, sampling, [&] {
        DeferredStop::throw_if_asked();
        control_.progress("pilot rays", 0);
      });
    } catch (const Interrupted&) {
      controller_.pause();
      throw;
    }
  }

  bool gathers(size_t camera) const { return is_gathered(settings_, inputs_.cameras[camera]); }

  // Each turn of painted cameras is followed by one for each of its gathered images.
  size_t count_turns() const {
    size_t count = memory_.turns.size();
    for (const std::vector<size_t>& turn : memory_.turns)
      count += std::ranges::count_if(turn, [&](size_t camera) { return gathers(camera); });
    return count;
  }

  std::vector<CameraTally> open_tallies(const std::vector<size_t>& numbers, const Scene& scene,
                                        const SamplingPlan& plan,
                                        const TallyOptions& options) const {
    TallyOptions of_frame = options;
    of_frame.pixel_errors = true;
    std::vector<CameraTally> tallies;
    for (const size_t number : numbers)
      tallies.emplace_back(plan.views[number], scene.colours,
                           plan.views[number].has_rings ? with_rings(options)
                           : gathers(number)            ? of_frame
                                                        : options);
    return tallies;
  }

  // In the economy mode the lines stay apart from the continuum.
  TallyOptions with_folds(TallyOptions options, const Channels& channels, Scene& scene) const {
    if (inputs_.is_economy()) return options;
    give_line_bins_a_unit(channels, scene.colours);
    options.folds = folds_of(channels, scene.colours);
    options.planes = inputs_.bands.size();
    if (options.planes > 0)
      options.projection = std::make_shared<PlaneProjection>(
          inputs_.bands, channels.continuum.size(), scene.colours);
    return options;
  }

  void trace_without_dust() {
    const auto needs_rays = [&](const Camera& camera) {
      return camera.projection != Projection::kDistant ||
             (dust_free_options(settings_).cube && !is_gathered(settings_, camera));
    };
    if (std::ranges::none_of(chosen_, needs_rays)) return;
    Scene scene(
        cells_, emitters_,
        emitters_.luminosity().columns_from(2 * inputs_.channels.size(), inputs_.dust_free.size()),
        {});
    TallyOptions options = with_folds(dust_free_options(settings_), inputs_.dust_free, scene);
    options.replicated = inputs_.sampled_beyond;
    const SamplingPlan plan = plan_for(scene);
    bool is_short = false;
    for (std::vector<size_t> turn : memory_.dust_free_turns) {
      std::erase_if(turn, [&](size_t camera) { return gathers(camera); });
      std::vector<CameraTally> tallies = open_tallies(turn, scene, plan, options);
      if (!turn.empty())
        controller_.trace_without_dust(scene, plan, tallies, memory_.dust_free_turns.size());
      for (const CameraTally& tally : tallies) {
        recorder_.record_dust_free(tally, scene.colours, plan);
        is_short |= tally.passes < plan.passes;
      }
    }
    if (is_short) report_.warnings.emplace_back("`max_time` cut the rays without dust short");
  }

  // Adds the heated dust to the emitters, and returns its temperatures.
  Matrix<float> heat() {
    HeatedDust dust = heating_.emplace(settings_, inputs_, cells_, emitters_, sampling_)
                          .carry_out(inputs_.cameras, controller_, report_);
    recorder_.record_heating(heating_->noise(), chosen_);
    sink_.set_figure(nullptr, "self_absorption_rounds", dust.rounds);
    sink_.set_figure(nullptr, "cmb_temperature", inputs_.cmb_temperature);
    return std::move(dust.temperature);
  }

  // Of the band that is furthest from the target.
  PassController::Noise magnitude_error(const CameraTally& tally, const Scene& scene,
                                        const SamplingPlan& plan) const {
    const Camera& camera = tally.view.camera;
    if (camera.projection == Projection::kDistant && cells_.is_empty()) return {};  // it is exact
    const CalibratedTally calibrated(tally, scene.colours, plan.rays_in_pass);
    const std::vector<double> light = calibrated.spectrum(tally.options.parts()),
                              own = magnitude_errors(
                                  inputs_.band_weights, light,
                                  calibrated.spectrum_error(tally.options.parts())),
                              other = magnitude_errors(inputs_.band_weights, light,
                                                       recorder_.heating_error(camera));
    const double gain = gain_of_earlier(camera.name, tally.passes, plan);
    std::vector<PassController::Noise> bands;
    for (size_t band = 0; band < own.size(); ++band)
      bands.push_back({gain * std::hypot(own[band], other[band]), gain * own[band]});
    return std::ranges::max(bands, {}, [&](const PassController::Noise& band) {
      const double target = target_of(settings_).value();
      return std::pair{band.excess_over(target) > 1, band.whole};
    });
  }

  PassController::Noise noise_of(const CameraTally& tally, const Scene& scene,
                                 const SamplingPlan& plan) const {
    if (settings_.magnitude_error.is_set()) return magnitude_error(tally, scene, plan);
    const Camera& camera = tally.view.camera;
    const double own = tally.noise(), gain = gain_of_earlier(camera.name, tally.passes, plan);
    if (!heating_ || gathers(tally.view.number)) return {gain * own, gain * own};
    const CalibratedTally calibrated(tally, scene.colours, plan.rays_in_pass);
    return {gain * calibrated.noise(pixel_noise(heating_->noise(), camera, {})), gain * own};
  }

  // The template's images are as noisy as the absorption. Returns their noise, by camera.
  std::vector<double> absorb_to_noise(const Scene& scene, const SamplingPlan& plan,
                                      Absorption& absorption) {
    std::vector<double> noise(inputs_.cameras.size());
    if (inputs_.emission != DustEmission::kTemplate || !settings_.noise.is_set() || noise.empty())
      return noise;
    const auto measure = [&] {
      const Reradiation light(inputs_, emitters_, absorption, plan.rays_in_pass);
      const double gain = gain_of_earlier("", absorption.passes, plan);
      tbb::parallel_for(size_t{0}, noise.size(), [&](size_t i) {
        noise[i] = gain * light.noise_of_map(inputs_.cameras[i]);
      });
      return std::ranges::max(noise);
    };
    controller_.absorb(scene, plan, absorption, measure);
    measure();
    return noise;
  }

  // Returns its noise, if that is watched.
  PassController::Noise record(const CameraTally& tally, const Scene& scene,
                               const SamplingPlan& plan) {
    const size_t number = tally.view.number;
    if (!gathers(number)) {
      recorder_.record_camera(tally, scene.colours, plan, *settings_.maps);
      return settings_.noise.is_set() ? noise_of(tally, scene, plan) : PassController::Noise{};
    }
    const Camera& camera = inputs_.cameras[number];
    const RunGathering gathering(settings_, inputs_, cells_, emitters_, controller_, memory_.spare);
    PassController::Noise noise{};
    {
      const RunGathering::Result image = gathering.gather(
          {number, sampling_.seed, earlier_rays(camera.name), controller_.take_turn(),
           heating_ && settings_.noise.is_set() ? pixel_noise(heating_->noise(), camera, {})
                                                : AddedNoise{}});
      gathering.check(image, CalibratedTally(tally, scene.colours, plan.rays_in_pass), tally,
                      report_);
      recorder_.record_camera(tally, scene.colours, plan, *settings_.maps, image.planes,
                              image.rays);
      gathered_rays_.push_back(image.rays);
      noise = image.noise;
    }
    if (*settings_.dust_free_cubes)
      recorder_.record_dust_free(camera, gathering.gather_without_dust(camera));
    return noise;
  }

  // For tallies that have rays of their own. They are not kept in checkpoints.
  void trace_apart(const std::string& task, const Scene& scene, const TallyOptions& options,
                   double rays, const std::vector<std::vector<size_t>>& turns,
                   const std::function<void(const CameraTally&, size_t rays_in_pass)>& record) {
    Sampling sampling = sampling_;
    sampling.rays = rays, sampling.seed = subkey(sampling.seed, Digest().add(task).value());
    const SamplingPlan plan = plan_for(scene, inputs_.cameras, sampling);
    bool is_short = false;
    for (const std::vector<size_t>& turn : turns) {
      std::vector<CameraTally> tallies;
      for (const size_t number : turn)
        tallies.emplace_back(plan.views[number], scene.colours, options);
      is_short |= !controller_.trace_unsaved(task, scene, plan, tallies,
                                             0.4 / static_cast<double>(turns.size()));
      for (const CameraTally& tally : tallies) record(tally, plan.rays_in_pass);
    }
    if (is_short) report_.warnings.push_back(fmt::format("`max_time` cut short: {}", task));
  }

  void trace_ifu() {
    if (memory_.ifu_turns.empty()) return;
    const RunIfu ifu(inputs_, cells_, emitters_);
    trace_apart("tracing the IFU cubes", ifu.scene(), ifu.options(), sampling_.rays,
                memory_.ifu_turns,
                [&](const CameraTally& tally, size_t rays) { ifu.record(tally, rays, sink_); });
    const std::vector<double>& at = inputs_.ifu.wavelength;
    report_.lines.push_back(
        fmt::format("IFU cubes of {} channels of {:.3g} km/s, from {:.4g} to {:.4g} um", at.size(),
                    kLightSpeed * inputs_.ifu.log_step(), at.front(), at.back()));
  }

  // Kinematics rides on the painted rays. Gathered images have too few, so beside them, and beside
  // polarisation, it takes its own, of which a quarter do as well, since they follow its
  // wavelengths alone.
  void begin_kinematics(Scene& scene, TallyOptions& options) {
    if (inputs_.kinematics.planes() == 0) return;
    RunKinematics& kinematics = kinematics_.emplace(inputs_, cells_, emitters_, sampling_.rays);
    if (memory_.kinematic_turns.empty()) {
      scene.cell_motion = &inputs_.cell_motion;
      options = kinematics.added_to(options);
      return;
    }
    trace_apart(
        "tracing the velocities", kinematics.scene(), kinematics.added_to({.cube = false}),
        std::max(sampling_.rays / 4, rays_for_sums(settings_)), memory_.kinematic_turns,
        [&](const CameraTally& tally, size_t rays) { kinematics.record(tally, rays, sink_); });
  }

  void trace_with_dust() {
    Scene scene(cells_, emitters_, emitters_.luminosity().columns_from(0, inputs_.channels.size()),
                inputs_.medium.optics);
    TallyOptions options = with_folds(tally_options(settings_), inputs_.channels, scene);
    if (inputs_.is_polarised)
      scene.polariser = std::make_shared<Polariser>(scene.colours, inputs_.medium.optics);
    options.has_dust_light = inputs_.is_heated();
    options.replicated = inputs_.sampled;
    options.pairs = inputs_.channels.line_neighbours();
    begin_kinematics(scene, options);
    SamplingPlan plan = plan_for(scene);
    if (inputs_.has_profiles && inputs_.images == ImageKind::kNone) {
      for (CameraImportance& view : plan.views)
        view.has_rings = view.camera.projection == Projection::kDistant;
    } else if (inputs_.has_profiles) {
      recorder_.profiles =
          trace_profiles(settings_, inputs_.channels, scene, plan,
                         chosen_cameras(settings_, inputs_.cameras.size()), controller_);
    }
    controller_.noise_of = [&](const CameraTally& tally) { return noise_of(tally, scene, plan); };
    Absorption absorption(scene, recorder_.widths());
    if (inputs_.emission == DustEmission::kTemplate)
      absorption.replicas = Matrix<float>(kReplicas, cells_.leaves());
    const std::vector<double> template_noise = absorb_to_noise(scene, plan, absorption);
    size_t most_passes = 0, fewest_passes = SIZE_MAX;
    PassController::Noise worst{0, 0};
    for (const std::vector<size_t>& turn : memory_.turns) {
      const bool is_first = &turn == memory_.turns.data();
      std::vector<CameraTally> tallies = open_tallies(turn, scene, plan, options);
      controller_.expose_turn(scene, plan, tallies, is_first ? &absorption : nullptr);
      if (is_first) recorder_.record_absorption(absorption, scene.colours, plan);
      for (size_t i = 0; i < tallies.size(); ++i) {
        control_.progress("writing cubes",
                          static_cast<double>(i) / static_cast<double>(tallies.size()));
        const CameraTally tally = std::move(tallies[i]);  // frees its cubes once they are written
        if (settings_.magnitude_error.is_set())
          worst = std::max(worst, magnitude_error(tally, scene, plan),
                           [](auto a, auto b) { return a.whole < b.whole; });
        PassController::Noise noise = record(tally, scene, plan);
        if (options.moving != nullptr) kinematics_.value().record(tally, plan.rays_in_pass, sink_);
        most_passes = std::max(most_passes, tally.passes);
        fewest_passes = std::min(fewest_passes, tally.passes);
        if (!options.watches_noise) continue;

        if (const double other = template_noise[tally.view.number]; other > noise.whole)
          noise = {other, other};
        sink_.set_figure(&tally.view.camera, "noise", noise.whole);
        if (noise.whole > worst.whole) worst = noise;
      }
    }
    absorption_rays_ = static_cast<double>(absorption.passes * plan.rays_in_pass);
    report_transfer(plan, std::max(most_passes, absorption.passes));
    if (std::min(fewest_passes, absorption.passes) < plan.passes ||
        std::ranges::any_of(gathered_rays_, [&](double rays) {
          return rays < rays_of_each_gathered(settings_, inputs_);
        }))
      report_.warnings.emplace_back("stopped at `max_time`, before all the rays were traced");
    if (kinematics_) kinematics_->conclude(report_);
    if (options.watches_noise) report_noise(worst, "a noise", *settings_.noise);
    if (settings_.magnitude_error.is_set())
      report_noise(worst, "a magnitude error", *settings_.magnitude_error);
  }

  void report_transfer(const SamplingPlan& plan, size_t passes) {
    const bool is_steered = plan.rules.biasing.is_on();
    if (is_steered) report_.lines.push_back("rays were steered through thick dust");
    if (!sampling_.biasing) report_.resolve("biasing", is_steered ? "weight-window" : "none");
    report_.lines.push_back(
        fmt::format("traced {:.3g} rays to {} cameras, in {} passes of {} tasks, with {} vectors",
                    static_cast<double>(passes * plan.rays_in_pass), chosen_.size(), passes,
                    plan.batches(), vector_target()));
    if (!gathered_rays_.empty()) {
      report_.lines.push_back(fmt::format(
          "gathered the images of {} cameras, with {:.3g} more rays", gathered_rays_.size(),
          std::reduce(gathered_rays_.begin(), gathered_rays_.end())));
    }
    if (!(recorder_.emitted > 0))
      return report_.warnings.push_back("nothing shines, so all is dark");
    std::string line = fmt::format("of {:.3g} Lsun of starlight, dust absorbs {:.1f}%",
                                   recorder_.emitted / units::kSolarLuminosity,
                                   100 * recorder_.absorbed / recorder_.emitted);
    if (!recorder_.received.empty()) {
      const auto [least, most] = std::ranges::minmax(recorder_.received);
      line += fmt::format("; the cameras see {:.3g}% to {:.3g}%", 100 * least / recorder_.emitted,
                          100 * most / recorder_.emitted);
    }
    report_.lines.push_back(line);
    if (const auto& clouds = settings_.birth_clouds; clouds.is_set()) {
      const std::vector<double> watts =
          emitters_.luminosity().columns_from(inputs_.cloud_column(), 1).values;
      report_.lines.push_back(fmt::format(
          "that includes {:.3g} Lsun in birth clouds, of optical depth {:g} for {:g} Myr",
          std::reduce(watts.begin(), watts.end()) / units::kSolarLuminosity, *clouds.optical_depth,
          *clouds.age / 1e6));
    }
    // The net figure. Thick dust takes up its own light, and that of the clouds, many times over.
    if (inputs_.emission != DustEmission::kNone) {
      report_.lines.push_back(fmt::format("the dust returns {:.3g} Lsun as its own light",
                                          recorder_.absorbed / units::kSolarLuminosity));
    }
    if (inputs_.emission == DustEmission::kTemplate && recorder_.share_beyond() > 0.05) {
      report_.warnings.push_back(
          fmt::format("{:.0f}% of the starlight lies outside `wavelengths`, so the power of the "
                      "infrared template is a guess",
                      100 * recorder_.share_beyond()));
    }
  }

  void report_noise(PassController::Noise noise, std::string_view what, double wanted) {
    report_.lines.push_back(
        fmt::format("reached {} of {:.3g} in the noisiest camera", what, noise.whole));
    if (noise.whole <= wanted) return;
    report_.warnings.push_back(fmt::format("{} with {} of {:.3g}, above the {:g} asked for",
                                           noise.own > wanted / 2
                                               ? "stopped at `max_rays` or `max_time`"
                                               : "too few `heating_rays` leave the run",
                                           what, noise.whole, wanted));
  }

  void write_maps() {
    constexpr size_t kAtOnce = 8;

    for (size_t first = 0; first < chosen_.size(); first += kAtOnce) {
      control_.progress("maps", static_cast<double>(first) / static_cast<double>(chosen_.size()));
      std::vector<std::vector<CameraMap>> maps(std::min(kAtOnce, chosen_.size() - first));
      tbb::parallel_for(size_t{0}, maps.size(), [&](size_t i) {
        maps[i] = particle_maps(chosen_[first + i], inputs_.spectra, inputs_.stars, inputs_.gas);
      });
      for (size_t i = 0; i < maps.size(); ++i) {
        for (const CameraMap& map : maps[i]) sink_.write_map(chosen_[first + i], map);
      }
    }
  }

  TransferScene& scene_;
  const McrxOptions& settings_;
  const MemoryPlan& memory_;
  ResultSink& sink_;
  const RunControl& control_;
  Report& report_;
  TransferInputs& inputs_ = scene_.inputs;
  const std::vector<Camera>& chosen_ = scene_.chosen;
  const CellTable& cells_ = scene_.cells;
  Emitters& emitters_ = scene_.emitters;
  Sampling sampling_ = own_sampling();
  Recorder recorder_{inputs_, emitters_, sink_};
  PassController controller_{settings_, control_, checkpoint_key(), count_turns()};
  std::optional<RunHeating> heating_;
  std::optional<RunKinematics> kinematics_;
  double absorption_rays_ = 0;
  std::vector<double> gathered_rays_;
};

uint64_t transfer_values(Particles particles, Grid grid, const McrxOptions& settings,
                         const DustModels& models, const BandPlanes& bands, ResultSink& sink,
                         const RunControl& control, double free_bytes, Report& report) {
  if (settings.add_to.is_set()) settings.add_to.fail("adds to a file, so it needs run_mcrx");
  require_valid(particles, grid);
  const MemoryPlan memory =
      plan_memory(settings,
                  with_planes({particles.stars.size(), particles.gas.size(), grid.leaves()},
                              settings, particles.spectra, bands),
                  particles.spectra, particles.facts.spin, free_bytes);
  TransferScene scene(
      make_inputs(std::move(particles), std::move(grid), settings, models, report, bands),
      settings);
  transfer(scene, settings, memory, sink, control, report);
  Checkpoint(control.output, 0).remove();
  return scene.inputs.digest;
}

}  // namespace

TransferScene::TransferScene(TransferInputs given, const McrxOptions& settings)
    : inputs(std::move(given)),
      chosen(subset(inputs.cameras, chosen_cameras(settings, inputs.cameras.size()))),
      cells(inputs.medium.tree, inputs.medium.mass),
      emitters(make_emitters(inputs, settings)) {}

void transfer(TransferScene& scene, const McrxOptions& settings, const MemoryPlan& memory,
              ResultSink& sink, const RunControl& control, Report& report) {
  Run(scene, settings, memory, sink, control, report).carry_out();
}

Report transfer(Particles particles, Grid grid, const McrxOptions& settings,
                const DustModels& models, ResultSink& sink, const RunControl& control) {
  return transfer(std::move(particles), std::move(grid), settings, models, {}, sink, control);
}

Report transfer(Particles particles, Grid grid, const McrxOptions& settings,
                const DustModels& models, const BandPlanes& bands, ResultSink& sink,
                const RunControl& control) {
  Report report;
  transfer_values(std::move(particles), std::move(grid), settings, models, bands, sink, control,
                  available_memory(), report);
  return report;
}

uint64_t transfer_to_memory(Particles particles, Grid grid, const McrxOptions& settings,
                            const DustModels& models, const BandPlanes& bands,
                            TransferResults& results, const RunControl& control, Report& report) {
  const double free = available_memory(),
               kept = results_bytes(settings, with_planes({}, settings, particles.spectra, bands),
                                    particles.spectra, particles.facts.spin);
  if (kept > 0.6 * free) {
    settings.pixels.fail(
        fmt::format("the results would take {} of the {} of memory that are free; use fewer pixels "
                    "or cameras, or `images: bands`",
                    format_bytes(kept), format_bytes(free)));
  }
  return transfer_values(std::move(particles), std::move(grid), settings, models, bands, results,
                         control, free - kept, report);
}

}  // namespace sunrise
