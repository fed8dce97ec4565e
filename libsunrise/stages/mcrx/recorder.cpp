#include "libsunrise/stages/mcrx/recorder.h"

#include <numeric>

#include "libsunrise/model/wavelength_grid.h"
#include "libsunrise/photometry/economy.h"
#include "libsunrise/stages/mcrx/heating.h"
#include "libsunrise/stages/mcrx/polarisation.h"
#include "libsunrise/stages/mcrx/profiles.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;

Column head(const Column& values, size_t count) { return {values.data(), values.data() + count}; }
Column tail(const Column& values, size_t first) {
  return {values.data() + first, values.data() + values.size()};
}

}  // namespace

Recorder::Recorder(const TransferInputs& inputs, const Emitters& emitters, ResultSink& sink)
    : inputs_(inputs), emitters_(emitters), sink_(sink), widths_(inputs.channels.widths()) {
  const std::vector<double>& listed = inputs.channels.continuum;
  if (!inputs.is_economy() || (listed.size() == 1 && inputs.emission == DustEmission::kNone))
    return;
  const Column bare = starlight(2 * inputs.channels.size(), inputs.dust_free.continuum.size());
  std::ranges::copy(EconomyInterpolation(listed, inputs.dust_free.continuum).absorbing_widths(bare),
                    widths_.begin());
}

double Recorder::share_beyond() const {
  const std::vector<double>&full = inputs_.dust_free.continuum,
        &listed = inputs_.channels.continuum;
  const Column bare = starlight(2 * inputs_.channels.size(), full.size());
  Column beyond = bare;
  for (size_t i = 0; i < full.size(); ++i)
    beyond[i] *= full[i] < listed.front() || full[i] > listed.back() ? 1 : 0;
  return integral(full, bare) > 0 ? integral(full, beyond) / integral(full, bare) : 0;
}

Column Recorder::starlight(size_t first, size_t count, std::optional<Vec3> direction) const {
  Column sum(count);
  for (size_t row = 0; row < emitters_.luminosity().rows; ++row) {
    const Emitter& kind = emitters_.row_kinds()[row];
    const double factor = kind.is_dust ? 0
                          : direction  ? emitters_.mean_beaming(kind, *direction)
                                       : 1;
    for (size_t c = 0; c < count; ++c) sum[c] += factor * emitters_.luminosity()(row, first + c);
  }
  return sum;
}

Column Recorder::unhindered(Vec3 direction, std::optional<Component> only) const {
  Column sum(inputs_.channels.size());
  for (size_t row = 0; row < emitters_.luminosity().rows; ++row) {
    if (only && emitters_.component_of_row(row) != only) continue;
    const double factor = emitters_.mean_beaming(emitters_.row_kinds()[row], direction);
    for (size_t c = 0; c < sum.size(); ++c) sum[c] += factor * emitters_.luminosity()(row, c);
  }
  std::ranges::copy(as_spectrum(sum), sum.begin());
  return sum;
}

Column Recorder::as_spectrum(std::span<const double> by_channel) const {
  if (!inputs_.is_economy()) return inputs_.channels.with_lines(by_channel);
  return {by_channel.data(), by_channel.data() + inputs_.channels.continuum.size()};
}

void Recorder::record_dust_free(const CameraTally& tally, const ChannelTables& colours,
                                const SamplingPlan& plan) {
  const CalibratedTally calibrated(tally, colours, plan.rays_in_pass);
  const Camera& camera = tally.view.camera;
  dust_free_[tally.view.number] = calibrated.spectrum(tally.options.parts());
  if (tally.cube.empty()) return;
  sink_.set_rays(&camera, static_cast<double>(tally.passes * plan.rays_in_pass));
  if (const size_t count = tally.options.replicated.size(); count > 0) {
    const AddedNoise none;
    const CubeView noise = calibrated.cube_noise(count, none);
    Samples& kept = dust_free_noise_[tally.view.number] = {
        Matrix<float>(camera.pixels(), kReplicas * count), noise.unit};
    const CubeView light = calibrated.cube(tally.cube, tally.options.replicated[0]);
    Column relative(camera.pixels());
    for (size_t pixel = 0; pixel < camera.pixels(); ++pixel) {
      if (!noise.is_lit(pixel)) continue;
      noise.fill(pixel, kept.values.row(pixel));
      float brightness = 0;
      light.fill(pixel, {&brightness, 1});
      if (brightness > 0)
        relative[pixel] = standard_error(kept.values.row(pixel).first(kReplicas)) / brightness;
    }
    sink_.write_map(camera, {"dust_free_relative_error", "", relative});
  }
  const bool has_bands = inputs_.images == ImageKind::kBands;
  sink_.write_cube(camera,
                   has_bands              ? CubeKind::kBandsDustFree
                   : inputs_.is_economy() ? CubeKind::kFullDustFree
                                          : CubeKind::kDustFree,
                   calibrated.cube(tally.cube, 0));
  sink_.write_cube(camera, has_bands ? CubeKind::kImagedLinesDustFree : CubeKind::kLinesDustFree,
                   calibrated.cube(tally.cube, has_bands ? inputs_.bands.filter.size()
                                                         : inputs_.dust_free.continuum.size()));
}

void Recorder::record_heating(const ObservedNoise& noise, const std::vector<Camera>& cameras) {
  emission_noise_ = &noise;
  std::vector<Column> errors = noise.of_spectra(cameras);
  for (size_t i = 0; i < cameras.size(); ++i)
    heating_errors_[cameras[i].name] = std::move(errors[i]);
}

std::span<const double> Recorder::heating_error(const Camera& camera) const {
  if (emission_noise_ == nullptr) return {};
  return heating_errors_.at(camera.name);
}

void Recorder::record_absorption(const Absorption& absorption, const ChannelTables& colours,
                                 const SamplingPlan& plan) {
  const auto rays = static_cast<double>(absorption.passes * plan.rays_in_pass);
  const size_t count = inputs_.channels.size();
  const Column leaving_clouds = starlight(0, count), bare = starlight(count, count);
  Column taken(count);
  for (size_t c = 0; c < count; ++c) {
    taken[c] = absorption.spectrum[c] * colours.total[c] / rays + (bare[c] - leaving_clouds[c]);
    emitted += bare[c] * widths_[c];
    absorbed += taken[c] * widths_[c];
  }
  reradiation_.emplace(inputs_, emitters_, absorption, plan.rays_in_pass);
  sink_.set_rays(nullptr, rays);
  sink_.write_budget({as_spectrum(bare), as_spectrum(taken), reradiation_->of_cells()});
  if (inputs_.emission != DustEmission::kTemplate) return;
  const auto [watts, error] = reradiation_->whole();
  template_ = template_light(inputs_.infrared, watts, error, inputs_.dust_free.continuum);
  sink_.write_template_light(template_);
}

// In the economy mode, it is broadband that adds the template.
void Recorder::add_template(const Camera& camera, CameraSpectra& spectra) {
  const auto [watts, error] = reradiation_->seen_by(camera);
  spectra.reradiated_luminosity = {watts}, spectra.reradiated_luminosity_error = {error};
  if (inputs_.is_economy()) return;
  spectra.sed_dust_emission = template_.spectrum;
  for (size_t c = 0; c < spectra.sed.size(); ++c) {
    spectra.sed[c] += spectra.sed_dust_emission[c] *= watts;
    spectra.sed_error[c] = std::hypot(spectra.sed_error[c], template_.error_of(c, watts, error));
  }
}

std::pair<AddedLight, AddedNoise> Recorder::record_reradiation(const Camera& camera,
                                                               bool with_noise) {
  const auto map = std::make_shared<Matrix<double>>(reradiation_->map(camera, with_noise));
  AddedLight light{inputs_.is_economy() ? Column{} : template_.spectrum,
                   map->columns_from(0, 1).values};
  sink_.write_map(camera, {"reradiated_luminosity", "W / kpc2", light.image});
  if (!with_noise) return {light, {}};

  Column errors(map->rows), at_samples, warming;
  for (size_t pixel = 0; pixel < map->rows; ++pixel)
    errors[pixel] = standard_error(map->row(pixel).subspan(1));
  sink_.write_map(camera, {"reradiated_luminosity_error", "W / kpc2", errors});
  for (size_t pixel = 0; pixel < map->rows; ++pixel) {
    const double area = camera.pixel_area(pixel);
    errors[pixel] *= area;
    for (double& value : map->row(pixel)) value *= area;
  }
  for (const double at : inputs_.axes().sampled_wavelength) {
    at_samples.push_back(value_at(inputs_.dust_free.continuum, template_.spectrum, at));
    const double response = value_at(inputs_.dust_free.continuum, template_.response, at);
    warming.push_back(template_.watts > 0 ? (response - at_samples.back()) / template_.watts : 0);
  }
  const auto sample = [=, whole = reradiation_->samples_of_whole()](size_t pixel, size_t replica,
                                                                    size_t k) {
    return at_samples[k] * (*map)(pixel, 1 + replica) +
           warming[k] * whole[replica] * (*map)(pixel, 0);
  };
  AddedNoise noise{.sample = sample, .is_lit = [=](size_t pixel) { return (*map)(pixel, 0) > 0; }};
  if (!inputs_.is_economy())
    noise.error = [=, this](size_t pixel, size_t c) {
      return template_.error_of(c, (*map)(pixel, 0), errors[pixel]);
    };
  return {light, noise};
}

AddedNoise Recorder::with_dust_free_noise(const CameraImportance& view, const AddedNoise& noise) {
  if (!dust_free_noise_.contains(view.number)) return noise;
  const auto kept =
      std::make_shared<Samples>(std::move(dust_free_noise_.extract(view.number).mapped()));
  const auto sample = [=, &view, first = inputs_.sampled.size()](size_t pixel, size_t replica,
                                                                 size_t k) {
    const double brightness =
        k < first ? 0 : kept->unit * kept->values(pixel, (k - first) * kReplicas + replica);
    return (noise.sample ? noise.sample(pixel, replica, k) : 0) +
           (brightness != 0 ? brightness / units::kToBrightness * view.camera.pixel_area(pixel)
                            : 0);
  };
  return {noise.error, sample, [=](size_t pixel) {
            return noise.is_lit(pixel) || standard_error(kept->values.row(pixel)) > 0;
          }};
}

void Recorder::add_dust_free(const CameraImportance& view, CameraSpectra& spectra) const {
  const Channels& full = inputs_.dust_free;
  const bool is_exact = view.camera.projection == Projection::kDistant;
  const Column light =
      is_exact ? starlight(2 * inputs_.channels.size(), full.size(), view.camera.towards)
               : dust_free_.at(view.number);
  spectra.line_luminosity_dust_free = tail(light, full.continuum.size());
  spectra.sed_dust_free = is_exact && !inputs_.is_economy() ? full.with_lines(light)
                                                            : head(light, full.continuum.size());
  if (!inputs_.is_economy()) return;
  spectra.full_sed_dust_free = std::exchange(spectra.sed_dust_free, {});
  for (const double at : inputs_.channels.continuum) {
    spectra.sed_dust_free.push_back(value_at(full.continuum, spectra.full_sed_dust_free, at));
  }
}

void Recorder::add_components(const CalibratedTally& calibrated, const CameraTally& tally,
                              bool is_exact, CameraSpectra& spectra) const {
  const Camera& camera = tally.view.camera;
  const size_t count = spectra.sed.size();
  Matrix<double>&light = spectra.sed_by_component, &error = spectra.sed_by_component_error;
  light = error = Matrix<double>(kComponents, count);
  for (size_t i = 0; i < kComponents; ++i) {
    const auto component = static_cast<Component>(i);
    const size_t row = tally.options.row_of(component);
    std::copy_n(
        (is_exact ? unhindered(camera.towards, component) : calibrated.spectrum(row)).begin(),
        count, light.row(i).begin());
    if (!is_exact) std::copy_n(calibrated.spectrum_error(row).begin(), count, error.row(i).begin());
  }
  constexpr auto kDust = static_cast<size_t>(Component::kDust);
  for (size_t c = 0; c < count; ++c) {
    if (emission_noise_ != nullptr)
      error(kDust, c) = std::hypot(error(kDust, c), heating_errors_.at(camera.name)[c]);
    if (template_.spectrum.empty()) continue;
    light(kDust, c) = spectra.sed_dust_emission[c];
    error(kDust, c) = template_.error_of(c, spectra.reradiated_luminosity[0],
                                         spectra.reradiated_luminosity_error[0]);
  }
}

std::pair<AddedLight, AddedNoise> Recorder::record_spectra(const CameraTally& tally,
                                                           CalibratedTally& calibrated,
                                                           bool with_map,
                                                           std::vector<StokesSpectra> stokes) {
  const bool with_errors = inputs_.has_pixel_errors;
  const Camera& camera = inputs_.cameras[tally.view.number];
  const TallyOptions& options = tally.options;
  const size_t count = inputs_.channels.continuum.size();

  Column light = calibrated.spectrum(options.parts()),
         error = calibrated.spectrum_error(options.parts());
  const bool is_exact = camera.projection == Projection::kDistant &&
                        std::ranges::max(inputs_.medium.mass.values) == 0;
  if (is_exact) {
    light = unhindered(camera.towards);
    std::ranges::fill(error, 0);
    calibrated.calibrate(light);
  }
  CameraSpectra spectra{head(light, count), head(error, count)};
  spectra.line_luminosity = tail(light, count);
  spectra.line_luminosity_error = tail(error, count);
  spectra.stokes = std::move(stokes);
  spectra.line_correlation = calibrated.correlations();
  spectra.balmer_decrement = balmer_decrement(inputs_.spectra.lines.name, spectra.line_luminosity);
  if (options.has_dust_light)
    spectra.sed_dust_emission = head(calibrated.spectrum(options.star_parts()), count);
  spectra.sed_by_order = spectra.sed_by_order_error =
      Matrix<double>(options.orders > 0 ? options.star_parts() : 0, count);
  for (size_t order = 0; order < spectra.sed_by_order.rows; ++order) {
    std::copy_n(calibrated.spectrum(order).begin(), count, spectra.sed_by_order.row(order).begin());
    std::copy_n(calibrated.spectrum_error(order).begin(), count,
                spectra.sed_by_order_error.row(order).begin());
  }
  add_dust_free(tally.view, spectra);

  received.push_back(
      std::inner_product(spectra.sed.begin(), spectra.sed.end(), widths_.begin(), 0.0));
  const bool has_template = !template_.spectrum.empty();
  AddedLight infrared;
  AddedNoise added;
  if (with_map || (has_template && inputs_.images != ImageKind::kNone))
    std::tie(infrared, added) = record_reradiation(camera, has_template && with_errors);
  if (has_template) {
    add_template(camera, spectra);
    received.back() += spectra.reradiated_luminosity[0];
  }
  if (emission_noise_ != nullptr) {
    const Column& of_heating = heating_errors_.at(camera.name);
    for (size_t c = 0; c < count; ++c)
      spectra.sed_error[c] = std::hypot(spectra.sed_error[c], of_heating[c]);
    if (with_errors) added = pixel_noise(*emission_noise_, camera, inputs_.sampled);
  }

  if (options.splits_components) add_components(calibrated, tally, is_exact, spectra);
  if (tally.view.has_rings) profiles[camera.name] = profile_of(tally, count);
  if (profiles.contains(camera.name)) {
    spectra.profile = std::move(profiles.extract(camera.name).mapped());
    if (has_template) spectra.profile.reradiated = reradiation_->enclosed_shares(camera);
  }
  sink_.write_spectra(camera, spectra);
  return {std::move(infrared), std::move(added)};
}

void Recorder::record_camera(const CameraTally& tally, const ChannelTables& colours,
                             const SamplingPlan& plan, bool with_map, const GatheredPlanes& planes,
                             double rays) {
  using enum CubeKind;
  CalibratedTally calibrated(tally, colours, plan.rays_in_pass);
  const Camera& camera = inputs_.cameras[tally.view.number];
  const size_t first_line = inputs_.bands.filter.size();
  sink_.set_rays(&camera, rays);
  const auto [infrared, added] = record_spectra(
      tally, calibrated, with_map,
      stokes_spectra(tally, colours, plan.rays_in_pass, inputs_.channels.continuum.size()));
  record_stokes_cubes(inputs_, camera, planes, sink_);
  sink_.write_cube(camera, kBands, planes.cube(0, &infrared));
  sink_.write_cube(camera, kImagedLines, planes.cube(first_line));
  if (!inputs_.has_pixel_errors) return;
  sink_.write_cube(camera, kBandsError, planes.cube_error(0, &added));
  sink_.write_cube(camera, kImagedLinesError, planes.cube_error(first_line));
  sink_.write_cube(camera, kNoise, planes.cube_noise(added));
}

void Recorder::record_dust_free(const Camera& camera, const GatheredPlanes& planes) {
  sink_.write_cube(camera, CubeKind::kBandsDustFree, planes.cube(0));
  sink_.write_cube(camera, CubeKind::kImagedLinesDustFree,
                   planes.cube(inputs_.bands.filter.size()));
}

void Recorder::record_camera(const CameraTally& tally, const ChannelTables& colours,
                             const SamplingPlan& plan, bool with_map) {
  CalibratedTally calibrated(tally, colours, plan.rays_in_pass);
  const Camera& camera = tally.view.camera;
  const TallyOptions& options = tally.options;
  const size_t count = inputs_.channels.continuum.size();
  sink_.set_rays(&camera, static_cast<double>(tally.passes * plan.rays_in_pass));
  auto [infrared, added] = record_spectra(tally, calibrated, with_map,
                                          stokes_spectra(tally, colours, plan.rays_in_pass, count));
  if (inputs_.images == ImageKind::kNone) return;
  record_stokes_cubes(inputs_, tally, colours, plan.rays_in_pass, sink_);
  using enum CubeKind;
  const bool has_bands = inputs_.images == ImageKind::kBands;
  const size_t first_line = has_bands ? inputs_.bands.filter.size() : count;
  sink_.write_cube(camera, has_bands ? kBands : kTotal, calibrated.cube(tally.cube, 0, &infrared));
  sink_.write_cube(camera, has_bands ? kImagedLines : kLines,
                   calibrated.cube(tally.cube, first_line));
  if (options.pixel_errors) {
    sink_.write_cube(camera, has_bands ? kBandsError : kError, calibrated.cube_error(0, &added));
    sink_.write_cube(camera, has_bands ? kImagedLinesError : kLinesError,
                     calibrated.cube_error(first_line));
    added = with_dust_free_noise(tally.view, added);
    sink_.write_cube(camera, CubeKind::kNoise,
                     calibrated.cube_noise(inputs_.axes().sampled_wavelength.size(), added));
  }
  for (size_t order = 0; order < tally.order_cubes.size(); ++order) {
    sink_.write_cube(camera, CubeKind::kOrder, calibrated.cube(tally.order_cubes[order], 0),
                     static_cast<int>(order));
  }
}

}  // namespace sunrise
