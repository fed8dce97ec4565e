// The course of an mcrx run.
#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/core/wavelength_grid.h"
#include "libsunrise/io/camera_group.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/io/particles_file.h"
#include "libsunrise/stages/mcrx/cameras.h"
#include "libsunrise/stages/mcrx/maps.h"
#include "libsunrise/stages/mcrx/memory.h"
#include "libsunrise/stages/mcrx/recorder.h"
#include "libsunrise/stages/mcrx/shutter.h"
#include "libsunrise/stages/stages.h"
#include "libsunrise/transfer/expose.h"
#include "libsunrise/transfer/kernels.h"

namespace sunrise {
namespace {

Sampling sampling_from(const Setting& settings) {
  using Method = Biasing::Method;
  const std::map<std::string, std::optional<Method>> methods{
      {"auto", std::nullopt},
      {"none", Method::kNone},
      {"stretch", Method::kStretch},
      {"split", Method::kSplit},
      {"weight-window", Method::kWeightWindow}};
  return {static_cast<uint64_t>(settings["seed"].integer()), settings["rays"].number(),
          static_cast<int>(settings["forced_scatterings"].integer()), settings["roulette"].number(),
          methods.at(settings["biasing"].text())};
}

std::vector<Camera> subset(const std::vector<Camera>& cameras, const std::vector<size_t>& numbers) {
  std::vector<Camera> chosen;
  for (const size_t number : numbers) chosen.push_back(cameras[number]);
  return chosen;
}

std::vector<Exposure> open_exposures(const std::vector<size_t>& numbers, const Scene& scene,
                                     const Plan& plan, const ExposureOptions& options) {
  std::vector<Exposure> exposures;
  for (const size_t number : numbers)
    exposures.emplace_back(plan.views[number], scene.colours, options);
  return exposures;
}

class Run {
 public:
  Run(const Job& job, MemoryPlan memory)
      : job_(job),
        memory_(std::move(memory)),
        setup_(read_setup(job, report_)),
        cameras_(cameras_from(settings_, fitting_field(setup_.stars, setup_.medium.tree),
                              setup_.provenance.facts.spin)),
        chosen_(subset(cameras_, chosen_cameras(settings_, cameras_.size()))),
        cells_(setup_.medium.tree, setup_.medium.mass),
        emitters_(make_emitters(setup_, settings_)),
        sampling_(sampling_from(settings_)),
        writer_(job.output, setup_.axes(), chosen_),
        recorder_(setup_, emitters_, writer_) {}

  Report carry_out() {
    const std::vector<double>& wavelength = setup_.channels.continuum;
    report_.lines.push_back(
        fmt::format("read {} stars and {} cells with {:.3g} Msun of dust; {} wavelengths from "
                    "{:.3g} to {:.4g} um",
                    setup_.stars.size(), cells_.leaves(),
                    std::reduce(setup_.medium.mass.values.begin(), setup_.medium.mass.values.end()),
                    wavelength.size(), wavelength.front(), wavelength.back()));
    setup_.stars = {};
    if (settings_["add_to"].is_set()) continue_earlier_run();
    expose_without_dust();
    const Matrix<float> temperature = setup_.is_heated() ? heat() : Matrix<float>{};
    Shutter shutter(job_, subkey(setup_.digest, sampling_.seed), memory_.turns.size());
    expose_with_dust(shutter);
    writer_.write_rays("/", absorption_rays_);
    writer_.write_temperatures(temperature);
    if (settings_["mean_intensity"].flag()) write_mean_intensity();
    if (settings_["maps"].flag()) write_maps();
    setup_.provenance.add_stage("mcrx", settings_, report_);
    writer_.commit(setup_.provenance, run_id());
    shutter.finish();
    return report_;
  }

 private:
  std::string run_id() const { return fmt::format("{:016x}", setup_.digest); }

  // The new rays get streams of their own, whatever the seed.
  void continue_earlier_run() {
    const Hdf5Reader earlier(settings_["add_to"].path());
    read_provenance(earlier, Format::kTransfer);
    if (earlier.text_attribute("/", "run_id") != run_id()) {
      earlier.fail("run_id",
                   "made from other particles, grid, dust, cameras or outputs, so rays cannot be "
                   "added to it");
    }
    for (const Camera& camera : chosen_) earlier.shape(cube_path(camera, CubeKind::kTotal));
    const double rays = earlier.number_attribute("/", "rays");
    sampling_.seed = subkey(sampling_.seed, static_cast<uint64_t>(rays));
    writer_.add_to(earlier);
    report_.lines.push_back(fmt::format("added to the {:.3g} rays of {}", rays, earlier.origin()));
  }

  // In the economy mode the lines stay apart from the continuum.
  ExposureOptions with_folds(ExposureOptions options, const Channels& channels,
                             Scene& scene) const {
    if (setup_.is_economy()) return options;
    give_line_bins_a_unit(channels, scene.colours);
    options.folds = folds_of(channels, scene.colours);
    return options;
  }

  void expose_without_dust() {
    const auto is_distant = [](const Camera& camera) {
      return camera.projection == Projection::kDistant;
    };
    if (!dust_free_options(settings_).cube && std::ranges::all_of(chosen_, is_distant)) return;
    Scene scene(
        cells_, emitters_,
        emitters_.luminosity().columns_from(2 * setup_.channels.size(), setup_.dust_free.size()),
        {});
    const ExposureOptions options =
        with_folds(dust_free_options(settings_), setup_.dust_free, scene);
    const Plan plan = make_plan(scene, cameras_, sampling_);
    double done = 0;
    for (const std::vector<size_t>& turn : memory_.dust_free_turns) {
      std::vector<Exposure> exposures = open_exposures(turn, scene, plan, options);
      expose(scene, plan, exposures, std::vector(turn.size(), plan.passes), nullptr, [&] {
        job_.progress("tracing rays without dust",
                      ++done / static_cast<double>(plan.passes * memory_.dust_free_turns.size()));
        return true;
      });
      for (const Exposure& exposure : exposures)
        recorder_.record_dust_free(exposure, scene.colours, plan);
    }
  }

  // Adds the heated dust to the emitters, and returns its temperatures.
  Matrix<float> heat() {
    Sampling sampling = sampling_;
    sampling.rays = settings_["heating_rays"].is_set()
                        ? settings_["heating_rays"].number()
                        : std::max(std::ceil(sampling.rays / 8), std::min(sampling.rays, 2e4));
    HeatedDust dust =
        heat_dust(setup_.medium, cells_, emitters_, setup_.channels, setup_.glow, sampling,
                  static_cast<int>(settings_["self_absorption_rounds"].integer()), job_.progress);
    const size_t star_rows = emitters_.luminosity().rows;
    add_glow(setup_.medium.tree, dust.glow, emitters_.luminosity().columns, emitters_);
    emitters_.finish();
    writer_.write_figure("/", "self_absorption_rounds", dust.rounds);
    report_.lines.push_back(fmt::format(
        "the dust emits {:.3g} Lsun, and takes up {:.3g} Lsun of that again ({} rounds)",
        (dust.from_stars + dust.from_dust) / units::kSolarLuminosity,
        dust.from_dust / units::kSolarLuminosity, dust.rounds));
    if (dust.unsettled >= kSettled) {
      report_.warnings.push_back(
          fmt::format("the dust's heating did not settle in {} rounds, and is {:.1f}% out of "
                      "balance; raise `self_absorption_rounds` or `heating_rays`",
                      dust.rounds, 100 * dust.unsettled));
    }
    double outside = dust.from_stars + dust.from_dust;
    for (size_t row = star_rows; row < emitters_.luminosity().rows; ++row) {
      outside -= integral(setup_.channels.continuum, emitters_.luminosity().row(row));
    }
    if (outside > 0.01 * dust.from_stars) {
      report_.warnings.push_back(
          fmt::format("{:.0f}% of the dust's light lies outside the wavelengths, and is left out",
                      100 * outside / (dust.from_stars + dust.from_dust)));
    }
    return std::move(dust.temperature);
  }

  void expose_with_dust(Shutter& shutter) {
    Scene scene(cells_, emitters_, emitters_.luminosity().columns_from(0, setup_.channels.size()),
                setup_.medium.optics);
    ExposureOptions options = with_folds(exposure_options(settings_), setup_.channels, scene);
    options.has_dust_light = setup_.is_heated();
    job_.progress("pilot rays", 0);
    const Plan plan = make_plan(scene, cameras_, sampling_);
    if (plan.rules.biasing.is_on()) report_.lines.push_back("rays were steered through thick dust");
    Absorption absorption(scene, setup_.channels.widths());
    size_t most_passes = 0;
    double worst_noise = 0;
    for (const std::vector<size_t>& turn : memory_.turns) {
      const bool is_first = &turn == memory_.turns.data();
      std::vector<Exposure> exposures = open_exposures(turn, scene, plan, options);
      shutter.expose_turn(scene, plan, exposures, is_first ? &absorption : nullptr);
      if (is_first) recorder_.record_absorption(absorption, scene.colours, plan);
      for (size_t i = 0; i < exposures.size(); ++i) {
        job_.progress("writing cubes",
                      static_cast<double>(i) / static_cast<double>(exposures.size()));
        const Exposure exposure = std::move(exposures[i]);  // frees its cubes once they are written
        recorder_.record_camera(exposure, scene.colours, plan, settings_["maps"].flag());
        most_passes = std::max(most_passes, exposure.passes);
        if (!options.watches_noise) continue;
        const double noise = exposure.noise();
        writer_.write_figure(camera_group(exposure.view.camera), "noise", noise);
        worst_noise = std::max(worst_noise, noise);
      }
    }
    absorption_rays_ = static_cast<double>(absorption.passes * plan.rays_in_pass);
    report_transfer(plan, std::max(most_passes, absorption.passes), worst_noise);
  }

  void report_transfer(const Plan& plan, size_t passes, double noise) {
    report_.lines.push_back(
        fmt::format("traced {:.3g} rays to {} cameras, in {} passes of {} tasks, with {} vectors",
                    static_cast<double>(passes * plan.rays_in_pass), chosen_.size(), passes,
                    plan.batches(), vector_target()));
    if (recorder_.emitted > 0) {
      std::string line = fmt::format("of {:.3g} Lsun of starlight, dust absorbs {:.1f}%",
                                     recorder_.emitted / units::kSolarLuminosity,
                                     100 * recorder_.absorbed / recorder_.emitted);
      if (!recorder_.received.empty()) {
        const auto [least, most] = std::ranges::minmax(recorder_.received);
        line += fmt::format("; the cameras see {:.3g}% to {:.3g}%", 100 * least / recorder_.emitted,
                            100 * most / recorder_.emitted);
      }
      report_.lines.push_back(line);
    } else {
      report_.warnings.emplace_back("nothing shines, so all is dark");
    }
    if (passes < plan.passes)
      report_.warnings.emplace_back("stopped at `max_time`, before all the rays were traced");
    if (!settings_["noise"].is_set()) return;
    report_.lines.push_back(fmt::format("reached a noise of {:.3g} in the noisiest camera", noise));
    if (noise > settings_["noise"].number()) {
      report_.warnings.push_back(fmt::format(
          "stopped at `max_rays` or `max_time` with a noise of {:.3g}, above the {:g} asked for",
          noise, settings_["noise"].number()));
    }
  }

  void write_mean_intensity() {
    const Bands bands(setup_.channels, settings_["intensity_bands"].integer());
    RadiationField field =
        trace_in_bands(setup_.medium, cells_, emitters_, bands, sampling_, cameras_,
                       [&](double done) { job_.progress("mean intensity", done); })
            .field;
    for (size_t band = 0; band < bands.size(); ++band) field.unit[band] /= bands.widths()[band];
    const double unit = unit_for(std::ranges::max(field.unit));
    for (size_t leaf = 0; leaf < field.values.rows; ++leaf) {
      for (size_t band = 0; band < bands.size(); ++band)
        field.values(leaf, band) = static_cast<float>(field.at(leaf, band) / unit);
    }
    writer_.write_mean_intensity(
        {bands.wavelength(), bands.edges(), std::move(field.values), unit});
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
        maps[i] = particle_maps(chosen_[first + i], setup_.spectra, stars, gas);
      });
      for (size_t i = 0; i < maps.size(); ++i) {
        for (const CameraMap& map : maps[i]) writer_.write_map(chosen_[first + i], map);
      }
    }
  }

  const Job& job_;
  const Setting& settings_ = job_.settings;
  MemoryPlan memory_;
  Report report_;
  Setup setup_;
  std::vector<Camera> cameras_, chosen_;
  CellTable cells_;
  Emitters emitters_;
  Sampling sampling_;
  TransferWriter writer_;
  Recorder recorder_;
  double absorption_rays_ = 0;
};

}  // namespace

Report run_mcrx(const Job& job) {
  if (const char* target = std::getenv("SUNRISE_TARGET")) choose_vector_target(target);
  MemoryPlan memory = plan_memory(job, available_memory());
  const size_t turns = std::max(memory.turns.size(), memory.dust_free_turns.size());
  job.announce(fmt::format("needs {} of memory{}", format_bytes(memory.peak),
                           turns > 1 ? fmt::format(", with the cameras in {} turns", turns) : ""));
  return Run(job, std::move(memory)).carry_out();
}

void check_mcrx(const Job& job) { check_dust_tables(job.settings); }

}  // namespace sunrise
