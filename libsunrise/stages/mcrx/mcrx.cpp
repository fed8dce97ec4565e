// The course of an mcrx run.
#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/camera_group.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/stages/mcrx/maps.h"
#include "libsunrise/stages/mcrx/memory.h"
#include "libsunrise/stages/mcrx/pass_controller.h"
#include "libsunrise/stages/mcrx/recorder.h"
#include "libsunrise/stages/stages.h"

#include "libsunrise/io/deferred_stop.h"
#include "libsunrise/stages/mcrx/heating.h"
#include "libsunrise/stages/mcrx/mean_intensity.h"
#include "libsunrise/stages/mcrx/run_id.h"
#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {
namespace {

using Method = Biasing::Method;
const std::map<std::string, std::optional<Method>> kMethods{
    {"auto", std::nullopt},
    {"none", Method::kNone},
    {"stretch", Method::kStretch},
    {"split", Method::kSplit},
    {"weight-window", Method::kWeightWindow}};

Sampling sampling_from(const Setting& settings) {
  return {static_cast<uint64_t>(settings["seed"].integer()), settings["rays"].number(),
          static_cast<int>(settings["forced_scatterings"].integer()), settings["roulette"].number(),
          kMethods.at(settings["biasing"].text())};
}

std::vector<CameraTally> open_tallies(const std::vector<size_t>& numbers, const Scene& scene,
                                      const SamplingPlan& plan, const TallyOptions& options) {
  std::vector<CameraTally> tallies;
  for (const size_t number : numbers)
    tallies.emplace_back(plan.views[number], scene.colours, options);
  return tallies;
}

class Run {
 public:
  Run(const Job& job, MemoryPlan memory, const Timetable& timetable, Loaded& loaded)
      : job_(job),
        memory_(std::move(memory)),
        loaded_(loaded),
        sampling_(own_sampling()),
        writer_(job.output, inputs_.axes(), chosen_),
        recorder_(inputs_, emitters_, writer_),
        controller_(job, checkpoint_key(), memory_.turns.size(), timetable) {}

  Report carry_out() {
    const std::vector<double>& wavelength = inputs_.channels.continuum;
    report_.lines.push_back(fmt::format(
        "read {} stars and {} cells with {:.3g} Msun of dust; {} wavelengths from "
        "{:.3g} to {:.4g} um",
        inputs_.stars.size(), cells_.leaves(),
        std::reduce(inputs_.medium.mass.values.begin(), inputs_.medium.mass.values.end()),
        wavelength.size(), wavelength.front(), wavelength.back()));
    inputs_.stars = {};
    if (earlier_) {
      writer_.add_to(*earlier_);
      report_.lines.push_back(
          fmt::format("added to the {:.3g} rays of {}", earlier_rays("/"), earlier_->origin()));
    }
    trace_without_dust();
    const Matrix<float> temperature = inputs_.is_heated() ? heat() : Matrix<float>{};
    const MeanIntensity intensity =
        settings_["mean_intensity"].flag()
            ? trace_mean_intensity(job_, loaded_, sampling_, controller_)
            : MeanIntensity{};
    trace_with_dust();
    writer_.write_rays("/", absorption_rays_);
    writer_.write_temperatures(temperature);
    writer_.write_mean_intensity(intensity);
    if (inputs_.oldest_star > 0) writer_.write_figure("/", "oldest_star", inputs_.oldest_star);
    if (settings_["maps"].flag()) write_maps();
    inputs_.provenance.add_stage("mcrx", settings_, report_);
    writer_.commit(inputs_.provenance, run_id(inputs_.digest));
    controller_.finish();
    return report_;
  }

 private:
  double earlier_rays(const std::string& group) const {
    return earlier_ ? loaded_.earlier_rays.at(group) : 0;
  }

  // Rays that are added to a run get streams of their own, whatever the seed.
  Sampling own_sampling() const {
    Sampling sampling = sampling_from(settings_);
    if (earlier_) sampling.seed = subkey(sampling.seed, static_cast<uint64_t>(earlier_rays("/")));
    return sampling;
  }

  // A heating that `max_time` may have cut short does not serve a run without it.
  uint64_t checkpoint_key() const {
    return subkey(subkey(inputs_.digest, sampling_.seed),
                  inputs_.is_heated() && settings_["max_time"].is_set() ? 1 : 0);
  }

  // By how much the earlier run's rays lower the noise of these passes.
  double gain_of_earlier(const std::string& group, size_t passes, const SamplingPlan& plan) const {
    return 1 / std::sqrt(1 + earlier_rays(group) / static_cast<double>(passes * plan.rays_in_pass));
  }

  // The pilots' rays are not worth saving, but what came before them is.
  SamplingPlan plan_for(const Scene& scene) {
    job_.progress("pilot rays", 0);
    try {
      return make_plan(scene, inputs_.cameras, sampling_, DeferredStop::throw_if_asked);
    } catch (const Interrupted&) {
      controller_.pause();
      throw;
    }
  }

  // In the economy mode the lines stay apart from the continuum.
  TallyOptions with_folds(TallyOptions options, const Channels& channels, Scene& scene) const {
    if (inputs_.is_economy()) return options;
    give_line_bins_a_unit(channels, scene.colours);
    options.folds = folds_of(channels, scene.colours);
    return options;
  }

  void trace_without_dust() {
    const auto is_distant = [](const Camera& camera) {
      return camera.projection == Projection::kDistant;
    };
    if (!dust_free_options(settings_).cube && std::ranges::all_of(chosen_, is_distant)) return;
    Scene scene(
        cells_, emitters_,
        emitters_.luminosity().columns_from(2 * inputs_.channels.size(), inputs_.dust_free.size()),
        {});
    TallyOptions options = with_folds(dust_free_options(settings_), inputs_.dust_free, scene);
    options.replicated = inputs_.sampled_beyond;
    const SamplingPlan plan = plan_for(scene);
    bool is_short = false;
    for (const std::vector<size_t>& turn : memory_.dust_free_turns) {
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
    HeatedDust dust = heating_.emplace(job_, inputs_, cells_, emitters_, sampling_)
                          .carry_out(inputs_.cameras, controller_, report_);
    recorder_.record_heating(heating_->noise(), chosen_);
    writer_.write_figure("/", "self_absorption_rounds", dust.rounds);
    writer_.write_figure("/", "cmb_temperature", inputs_.cmb_temperature);
    return std::move(dust.temperature);
  }

  PassController::Noise noise_of(const CameraTally& tally, const Scene& scene,
                                 const SamplingPlan& plan) const {
    const Camera& camera = tally.view.camera;
    const double own = tally.noise(),
                 gain = gain_of_earlier(camera_group(camera), tally.passes, plan);
    if (!heating_) return {gain * own, gain * own};
    const CalibratedTally calibrated(tally, scene.colours, plan.rays_in_pass);
    return {gain * calibrated.noise(pixel_noise(heating_->noise(), camera, {})), gain * own};
  }

  // The template's images are as noisy as the absorption. Returns their noise, by camera.
  std::vector<double> absorb_to_noise(const Scene& scene, const SamplingPlan& plan,
                                      Absorption& absorption) {
    std::vector<double> noise(inputs_.cameras.size());
    if (inputs_.emission != DustEmission::kTemplate || !settings_["noise"].is_set() ||
        noise.empty())
      return noise;
    const auto measure = [&] {
      const Reradiation light(inputs_, emitters_, absorption, plan.rays_in_pass);
      const double gain = gain_of_earlier("/", absorption.passes, plan);
      tbb::parallel_for(size_t{0}, noise.size(), [&](size_t i) {
        noise[i] = gain * light.noise_of_map(inputs_.cameras[i]);
      });
      return std::ranges::max(noise);
    };
    controller_.absorb(scene, plan, absorption, measure);
    measure();
    return noise;
  }

  void trace_with_dust() {
    Scene scene(cells_, emitters_, emitters_.luminosity().columns_from(0, inputs_.channels.size()),
                inputs_.medium.optics);
    TallyOptions options = with_folds(tally_options(settings_), inputs_.channels, scene);
    options.has_dust_light = inputs_.is_heated();
    options.replicated = inputs_.sampled;
    options.pairs = inputs_.channels.line_neighbours();
    const SamplingPlan plan = plan_for(scene);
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
        job_.progress("writing cubes",
                      static_cast<double>(i) / static_cast<double>(tallies.size()));
        const CameraTally tally = std::move(tallies[i]);  // frees its cubes once they are written
        recorder_.record_camera(tally, scene.colours, plan, settings_["maps"].flag());
        most_passes = std::max(most_passes, tally.passes);
        fewest_passes = std::min(fewest_passes, tally.passes);
        if (!options.watches_noise) continue;
        PassController::Noise noise = noise_of(tally, scene, plan);
        if (const double other = template_noise[tally.view.number]; other > noise.whole)
          noise = {other, other};
        writer_.write_figure(camera_group(tally.view.camera), "noise", noise.whole);
        if (noise.whole > worst.whole) worst = noise;
      }
    }
    absorption_rays_ = static_cast<double>(absorption.passes * plan.rays_in_pass);
    report_transfer(plan, std::max(most_passes, absorption.passes));
    if (std::min(fewest_passes, absorption.passes) < plan.passes)
      report_.warnings.emplace_back("stopped at `max_time`, before all the rays were traced");
    if (options.watches_noise) report_noise(worst);
  }

  void report_transfer(const SamplingPlan& plan, size_t passes) {
    const bool is_steered = plan.rules.biasing.is_on();
    if (is_steered) report_.lines.push_back("rays were steered through thick dust");
    if (!sampling_.biasing) report_.resolve("biasing", is_steered ? "weight-window" : "none");
    report_.lines.push_back(
        fmt::format("traced {:.3g} rays to {} cameras, in {} passes of {} tasks, with {} vectors",
                    static_cast<double>(passes * plan.rays_in_pass), chosen_.size(), passes,
                    plan.batches(), vector_target()));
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
    if (inputs_.emission == DustEmission::kTemplate && recorder_.share_beyond() > 0.05) {
      report_.warnings.push_back(
          fmt::format("{:.0f}% of the starlight lies outside `wavelengths`, so the power of the "
                      "infrared template is a guess",
                      100 * recorder_.share_beyond()));
    }
  }

  void report_noise(PassController::Noise noise) {
    const double wanted = settings_["noise"].number();
    report_.lines.push_back(
        fmt::format("reached a noise of {:.3g} in the noisiest camera", noise.whole));
    if (noise.whole <= wanted) return;
    report_.warnings.push_back(fmt::format("{} with a noise of {:.3g}, above the {:g} asked for",
                                           noise.own > wanted / 2
                                               ? "stopped at `max_rays` or `max_time`"
                                               : "too few `heating_rays` leave the run",
                                           noise.whole, wanted));
  }

  void write_maps() {
    constexpr size_t kAtOnce = 8;
    const ParticlesFile particles(job_.inputs[0]);
    const Stars stars = particles.stars();
    const Gas gas = particles.gas();
    for (size_t first = 0; first < chosen_.size(); first += kAtOnce) {
      job_.progress("maps", static_cast<double>(first) / static_cast<double>(chosen_.size()));
      std::vector<std::vector<CameraMap>> maps(std::min(kAtOnce, chosen_.size() - first));
      tbb::parallel_for(size_t{0}, maps.size(), [&](size_t i) {
        maps[i] = particle_maps(chosen_[first + i], inputs_.spectra, stars, gas);
      });
      for (size_t i = 0; i < maps.size(); ++i) {
        for (const CameraMap& map : maps[i]) writer_.write_map(chosen_[first + i], map);
      }
    }
  }

  const Job& job_;
  const Setting& settings_ = job_.settings;
  MemoryPlan memory_;
  Loaded& loaded_;
  Report& report_ = loaded_.report;
  TransferInputs& inputs_ = loaded_.inputs;
  const std::vector<Camera>& chosen_ = loaded_.chosen;
  const std::optional<Hdf5Reader>& earlier_ = loaded_.earlier;
  const CellTable& cells_ = loaded_.cells;
  Emitters& emitters_ = loaded_.emitters;
  Sampling sampling_;
  TransferWriter writer_;
  Recorder recorder_;
  PassController controller_;
  std::optional<RunHeating> heating_;
  double absorption_rays_ = 0;
};

}  // namespace

Report run_mcrx(const Job& job) {
  if (const char* target = std::getenv("SUNRISE_TARGET")) choose_vector_target(target);
  const Timetable timetable(job.settings);
  MemoryPlan memory = plan_memory(job, available_memory());
  const size_t turns = std::max(memory.turns.size(), memory.dust_free_turns.size());
  job.announce(fmt::format("needs {} of memory{}", format_bytes(memory.peak),
                           turns > 1 ? fmt::format(", with the cameras in {} turns", turns) : ""));
  Loaded loaded(job);
  const DeferredStop stop;
  return Run(job, std::move(memory), timetable, loaded).carry_out();
}

void check_mcrx(const Job& job) {
  if (const char* target = std::getenv("SUNRISE_TARGET")) choose_vector_target(target);
  if (job.inputs.empty()) return check_settings(job.settings);
  plan_memory(job, available_memory());
  const Loaded loaded(job);
}

}  // namespace sunrise
