#include "libsunrise/stages/mcrx/heating.h"

#include <fmt/core.h>

#include "libsunrise/model/wavelength_grid.h"
#include "libsunrise/stages/mcrx/gathering.h"
#include "libsunrise/stages/mcrx/magnitude_errors.h"
#include "libsunrise/transfer/tally/image_noise.h"

namespace sunrise {
namespace {

using enum HeatingState::Figure;

// The heating makes all the noise of gathered infrared images. Grains in equilibrium multiply it on
// the short side of their peak.
double first_rays(const McrxOptions& settings, const TransferInputs& inputs, double rays) {
  if (settings.heating_rays.is_set()) return static_cast<double>(*settings.heating_rays);
  const bool shows =
      inputs.emission == DustEmission::kEquilibrium && count_gathered(settings, inputs.cameras) > 0;
  // Noisy temperatures bias the infrared. Of N cells, each is crossed by a share N^(-2/3) of the
  // rays.
  constexpr double kUsualCells = 5e4;
  const double cells = static_cast<double>(inputs.medium.mass.rows);
  const double more = settings.preset == McrxOptions::Preset::k2026
                          ? std::clamp(std::pow(cells / kUsualCells, 2.0 / 3), 1.0, 8.0)
                          : 1;
  return std::max(std::ceil(shows ? rays : rays * more / 8), std::min(rays, 2e4));
}

Sampling with_rays(Sampling sampling, double rays) {
  sampling.rays = rays;
  return sampling;
}

std::vector<Camera> a_few_of(const std::vector<Camera>& cameras) {
  const size_t count = std::min<size_t>(cameras.size(), 4);
  std::vector<Camera> few;
  few.reserve(count);
  for (size_t i = 0; i < count; ++i) few.push_back(cameras[i * cameras.size() / count]);
  return few;
}

}  // namespace

RunHeating::RunHeating(const McrxOptions& settings, TransferInputs& inputs, const CellTable& cells,
                       Emitters& emitters, const Sampling& sampling)
    : settings_(settings),
      inputs_(inputs),
      cells_(cells),
      emitters_(emitters),
      wanted_rays_(first_rays(settings, inputs, sampling.rays)),
      heater_(inputs.medium, cells, emitters, inputs.channels, inputs.glow,
              with_rays(sampling, wanted_rays_),
              static_cast<int>(*settings.self_absorption_rounds)) {}

void RunHeating::trace_rounds(PassController& controller, double deadline) {
  constexpr double kStarlightShare = 0.35;  // of the time; the dust's own light takes the rest
  const Timetable& timetable = controller.timetable();
  HeatingState::Figures& figures = heater_.state.figures;
  const Progress progress = std::bind_front(&PassController::report, &controller);
  if (figures[kRoundsDone] == 0) {
    const double now = timetable.now();
    timetable.trace_until(now + kStarlightShare * (deadline - now), figures[kRays], progress,
                          [&](double rays, const Progress& watched) {
                            if (rays != figures[kRays]) heater_.start_over(rays);
                            heater_.trace_round(watched);
                          });
  }
  // Without one round of the dust's own light, nothing would say how much that matters.
  while (!heater_.is_finished() && (figures[kRoundsDone] < 2 || timetable.now() < deadline))
    heater_.trace_round(progress);
  if (!heater_.is_finished()) heater_.cut_short();
}

// Of the stars and the dust together, by channel.
std::vector<double> RunHeating::undimmed_light() const {
  std::vector<double> light(inputs_.channels.size());
  std::ranges::copy(noise_->glow().spectrum(), light.begin());
  for (size_t row = 0; row < emitters_.luminosity().rows; ++row) {
    for (size_t c = 0; c < light.size(); ++c) light[c] += emitters_.luminosity()(row, c);
  }
  return light;
}

// As CameraTally::noise would find it, if the heating were the only source.
double RunHeating::image_noise(const Camera& camera) const {
  const EmissionNoise& glow = noise_->glow();
  Matrix<EmissionNoise::Row> pixels(camera.pixels(), 2);
  noise_->for_each_pixel(camera, [&](size_t pixel, const EmissionNoise::Rows& rows) {
    pixels(pixel, 0) = rows[kReplicas], pixels(pixel, 1) = ObservedNoise::errors_of(rows);
  });
  std::array<double, EmissionNoise::kKnots> variance{};
  for (size_t k = 0; k < glow.knots().size(); ++k) {
    std::vector<PixelEstimate> lit;
    for (size_t i = 0; i < pixels.rows; ++i) {
      if (pixels(i, 0)[k] > 0) lit.push_back({pixels(i, 0)[k], std::pow(pixels(i, 1)[k], 2)});
    }
    variance[k] = relative_variance(std::move(lit));
  }
  const std::vector<double> light = undimmed_light();
  double sum = 0;
  for (size_t c = 0; c < glow.spectrum().size(); ++c) {
    if (light[c] > 0)
      sum += variance[glow.nearest_knot(c)] * std::pow(glow.spectrum()[c] / light[c], 2);
  }
  return std::sqrt(sum / static_cast<double>(glow.spectrum().size()));
}

// Of the worst band and camera, as if no dust dimmed them and the heating were the only source.
double RunHeating::magnitude_error(const std::vector<Camera>& cameras) const {
  const std::vector<double> light = undimmed_light();
  double worst = 0;
  for (const std::vector<double>& error : noise_->of_spectra(cameras))
    worst = std::max(worst, std::ranges::max(magnitude_errors(inputs_.band_weights, light, error)));
  return worst;
}

// Of the worst band and camera. The jackknife finds as little as two thirds of it.
double RunHeating::magnitude_bias() const {
  constexpr double kMargin = 1.5;
  const std::vector<double> light = undimmed_light();
  double worst = 0;
  for (const ObservedNoise::Seen& seen : seen_) {
    for (const double shift : magnitude_errors(inputs_.band_weights, light, seen.bias))
      worst = std::max(worst, kMargin * std::abs(shift));
  }
  return worst;
}

// No stated error holds it, and more cells make it worse. It falls about as 1 / rays.
void RunHeating::note_bias(Report& report) const {
  constexpr double kTolerated = 0.03, kAim = 0.01;
  const std::vector<double> light = undimmed_light();
  double share = 0, wavelength = 0;
  for (const ObservedNoise::Seen& seen : seen_) {
    for (size_t c = 0; c < seen.bias.size(); ++c) {
      if (light[c] > 0 && std::abs(seen.bias[c]) > std::abs(share) * light[c])
        share = seen.bias[c] / light[c], wavelength = inputs_.channels.continuum[c];
    }
  }
  if (std::abs(share) <= kTolerated) return;
  report.warnings.push_back(fmt::format(
      "noise in the cells' temperatures makes the light at {:.4g} um (rest frame) at least {:.0f}% "
      "too {}, which the errors leave out (setting `heating_rays: {:.1g}` would mend it)",
      wavelength, 100 * std::abs(share), share > 0 ? "bright" : "faint",
      heater_.state.figures[kRays] * std::abs(share) / kAim));
}

// Without self-absorption, what the dust takes up of its own light never comes back.
void RunHeating::note_loss(Report& report) const {
  if (*settings_.self_absorption_rounds > 0) return;
  const std::vector<double>& emitted = noise_->glow().spectrum();
  const double whole = integral(inputs_.channels.continuum, emitted);
  double most = 0;
  for (const ObservedNoise::Seen& seen : seen_) {
    std::vector<double> passed(emitted.size());
    std::ranges::transform(emitted, seen.passed, passed.begin(), std::multiplies{});
    most = std::max(most, integral(inputs_.channels.continuum, passed));
  }
  if (seen_.empty() || most >= 0.95 * whole) return;
  report.warnings.push_back(
      fmt::format("the dust absorbs {:.0f}% or more of its own light, which is lost (setting "
                  "`self_absorption_rounds`)",
                  100 * (1 - most / whole)));
}

HeatedDust RunHeating::carry_out(const std::vector<Camera>& cameras, PassController& controller,
                                 Report& report) {
  // Shares of the target: what the heating may have, and what it aims at if it has more. A camera's
  // own rays add little to the error of an infrared magnitude.
  const bool is_of_magnitudes = settings_.magnitude_error.is_set();
  const double allowed = is_of_magnitudes ? 0.8 : 0.6, aim = is_of_magnitudes ? 0.65 : 0.5;
  constexpr double kMostGrowth = 64;
  const std::optional<double> target = target_of(settings_);

  const Timetable& timetable = controller.timetable();
  const double deadline = timetable.deadline(0.5);
  controller.keep(heater_);
  HeatedDust dust;
  for (double began = timetable.now();; began = timetable.now()) {
    trace_rounds(controller, deadline);
    dust = heater_.result();
    noise_.emplace(EmissionNoise(heater_, inputs_.medium, dust.glow, inputs_.channels.continuum),
                   inputs_.medium, cells_);
    seen_ = noise_->biases(a_few_of(cameras));
    if (!target || settings_.heating_rays.is_set()) break;
    double worst = is_of_magnitudes ? magnitude_error(cameras) / *target : 0;
    for (size_t i = 0; !is_of_magnitudes && i < cameras.size(); ++i)
      worst = std::max(worst, image_noise(cameras[i]) / *target);
    const double rays = heater_.state.figures[kRays], now = timetable.now();
    const double bias = is_of_magnitudes ? magnitude_bias() / *target : 0;
    const double growth = std::min({std::max(std::pow(worst / aim, 2), bias / aim), kMostGrowth,
                                    static_cast<double>(*settings_.max_rays) / rays,
                                    (deadline - now) / (now - began)});
    if (std::max(worst, bias) <= allowed || growth < 1.2) break;
    heater_.start_over(std::floor(rays * growth));
  }
  // Jobs for other cameras of the same run must come to the same, whatever their clocks.
  if (!settings_.max_time.is_set())
    wanted_rays_ = std::max(wanted_rays_, heater_.state.figures[kRays]);
  report.resolve("heating_rays", wanted_rays_);
  describe(dust, report);
  note_bias(report);
  note_loss(report);
  move_with_cells(inputs_, emitters_);
  add_dust_emitters(inputs_.medium.tree, dust.glow, emitters_.luminosity().columns, emitters_);
  emitters_.finish();
  dust.glow.clear();
  return dust;
}

void RunHeating::describe(const HeatedDust& dust, Report& report) const {
  const HeatingState::Figures& figures = heater_.state.figures;
  const double emitted = dust.from_stars + dust.from_dust;
  if (figures[kRays] < wanted_rays_) {
    report.warnings.push_back(
        fmt::format("`max_time` left room for {:.3g} of the {:.3g} heating rays", figures[kRays],
                    wanted_rays_));
  }
  if (dust.unsettled >= kSettled) {
    report.warnings.push_back(fmt::format(
        "the dust's heating did not settle in {} rounds, and is {:.1f}% out of balance; raise {}",
        dust.rounds, 100 * dust.unsettled,
        figures[kIsCutShort] != 0 ? "`max_time`" : "`self_absorption_rounds` or `heating_rays`"));
  }
  constexpr float kSublimation = 1500;  // K
  if (const auto hot = std::ranges::count_if(dust.temperature.values,
                                             [](float kelvin) { return kelvin > kSublimation; });
      hot > 0) {
    report.warnings.push_back(fmt::format(
        "the dust of {} cells is above {} K; real grains would sublimate, and these do not", hot,
        kSublimation));
  }
  const double outside = emitted - integral(inputs_.channels.continuum, noise_->glow().spectrum());
  if (outside > 0.01 * dust.from_stars) {
    report.warnings.push_back(
        fmt::format("{:.0f}% of the dust's light lies outside the wavelengths, and is left out",
                    100 * outside / emitted));
  }
}

AddedNoise pixel_noise(const ObservedNoise& noise, const Camera& camera,
                       const std::vector<size_t>& sampled) {
  const EmissionNoise& glow = noise.glow();
  const auto errors = std::make_shared<std::vector<EmissionNoise::Row>>(camera.pixels());
  const size_t planes = kReplicas * sampled.size();
  const ZeroedFloats samples(camera.pixels() * planes);  // as shares of the spectrum
  noise.for_each_pixel(camera, [&](size_t pixel, const EmissionNoise::Rows& rows) {
    (*errors)[pixel] = ObservedNoise::errors_of(rows);
    for (size_t plane = 0; plane < planes; ++plane)
      samples.data()[pixel * planes + plane] = static_cast<float>(
          glow.between(rows[plane / sampled.size()], sampled[plane % sampled.size()]));
  });
  return {.error =
              [=, &glow](size_t pixel, size_t c) {
                return c < glow.spectrum().size() ? glow.spread((*errors)[pixel], c) : 0;
              },
          .sample =
              [=, &glow](size_t pixel, size_t replica, size_t k) {
                return glow.spectrum()[sampled[k]] *
                       samples.data()[pixel * planes + replica * sampled.size() + k];
              }};
}

}  // namespace sunrise
