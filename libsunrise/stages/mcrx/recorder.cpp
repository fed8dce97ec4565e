#include "libsunrise/stages/mcrx/recorder.h"

#include <numeric>

#include "libsunrise/core/wavelength_grid.h"
#include "libsunrise/io/camera_group.h"
#include "libsunrise/transfer/camera_maps.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;

Column head(const Column& values, size_t count) { return {values.data(), values.data() + count}; }
Column tail(const Column& values, size_t first) {
  return {values.data() + first, values.data() + values.size()};
}

}  // namespace

Recorder::Recorder(const Setup& setup, const Emitters& emitters, TransferWriter& writer)
    : setup_(setup), emitters_(emitters), writer_(writer) {}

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

Column Recorder::as_spectrum(std::span<const double> by_channel) const {
  if (!setup_.is_economy()) return setup_.channels.with_lines(by_channel);
  return {by_channel.data(), by_channel.data() + setup_.channels.continuum.size()};
}

void Recorder::record_dust_free(const Exposure& exposure, const Colours& colours,
                                const Plan& plan) {
  const Developer developer(exposure, colours, plan.rays_in_pass);
  const Camera& camera = exposure.view.camera;
  dust_free_[exposure.view.number] = developer.spectrum(exposure.options.parts());
  if (exposure.cube.empty()) return;
  writer_.write_rays(camera_group(camera),
                     static_cast<double>(exposure.passes * plan.rays_in_pass));
  writer_.write_cube(camera, setup_.is_economy() ? CubeKind::kFullDustFree : CubeKind::kDustFree,
                     developer.cube(exposure.cube, 0));
  writer_.write_cube(camera, CubeKind::kLinesDustFree,
                     developer.cube(exposure.cube, setup_.dust_free.continuum.size()));
}

void Recorder::record_absorption(const Absorption& absorption, const Colours& colours,
                                 const Plan& plan) {
  const auto rays = static_cast<double>(absorption.passes * plan.rays_in_pass);
  const size_t count = setup_.channels.size();
  const Column leaving_clouds = starlight(0, count), bare = starlight(count, count);
  const Column widths = setup_.channels.widths();
  Column taken(count);
  for (size_t c = 0; c < count; ++c) {
    taken[c] = absorption.spectrum[c] * colours.total[c] / rays + (bare[c] - leaving_clouds[c]);
    emitted += bare[c] * widths[c];
    absorbed += taken[c] * widths[c];
  }
  cell_absorbed_ = absorption.cells;
  for (double& value : cell_absorbed_) value *= absorption.bolometric / rays;
  writer_.write_rays("/", rays);
  writer_.write_budget({as_spectrum(bare), as_spectrum(taken), cell_absorbed_});
  if (setup_.emission != DustEmission::kTemplate) return;
  infrared_template_ = template_for(setup_.infrared, absorbed, setup_.dust_free.continuum);
  writer_.write_infrared_template(infrared_template_);
}

void Recorder::add_dust_free(const View& view, CameraSpectra& spectra) const {
  const Channels& full = setup_.dust_free;
  const bool is_exact = view.camera.projection == Projection::kDistant;
  const Column light = is_exact
                           ? starlight(2 * setup_.channels.size(), full.size(), view.camera.towards)
                           : dust_free_.at(view.number);
  spectra.line_luminosity_dust_free = tail(light, full.continuum.size());
  spectra.sed_dust_free = is_exact && !setup_.is_economy() ? full.with_lines(light)
                                                           : head(light, full.continuum.size());
  if (!setup_.is_economy()) return;
  spectra.full_sed_dust_free = std::exchange(spectra.sed_dust_free, {});
  for (const double at : setup_.channels.continuum) {
    spectra.sed_dust_free.push_back(value_at(full.continuum, spectra.full_sed_dust_free, at));
  }
}

void Recorder::record_camera(const Exposure& exposure, const Colours& colours, const Plan& plan,
                             bool with_map) {
  const Developer developer(exposure, colours, plan.rays_in_pass);
  const Camera& camera = exposure.view.camera;
  const ExposureOptions& options = exposure.options;
  const size_t count = setup_.channels.continuum.size();
  writer_.write_rays(camera_group(camera),
                     static_cast<double>(exposure.passes * plan.rays_in_pass));

  const Column light = developer.spectrum(options.parts()),
               error = developer.spectrum_error(options.parts());
  CameraSpectra spectra{head(light, count), head(error, count)};
  spectra.line_luminosity = tail(light, count);
  spectra.line_luminosity_error = tail(error, count);
  spectra.balmer_decrement = balmer_decrement(setup_.spectra.lines.name, spectra.line_luminosity);
  if (options.has_dust_light)
    spectra.sed_dust_emission = head(developer.spectrum(options.star_parts()), count);
  spectra.sed_by_order = spectra.sed_by_order_error =
      Matrix<double>(exposure.order_cubes.size(), count);
  for (size_t order = 0; order < exposure.order_cubes.size(); ++order) {
    std::copy_n(developer.spectrum(order).begin(), count, spectra.sed_by_order.row(order).begin());
    std::copy_n(developer.spectrum_error(order).begin(), count,
                spectra.sed_by_order_error.row(order).begin());
  }
  add_dust_free(exposure.view, spectra);

  AddedLight infrared;
  if (with_map || !infrared_template_.empty()) {
    infrared.image = project_cells(camera, setup_.medium.tree, cell_absorbed_);
    writer_.write_map(camera, {"reradiated_luminosity", "W / kpc2", infrared.image});
  }
  if (!infrared_template_.empty() && !setup_.is_economy()) {
    infrared.spectrum = spectra.sed_dust_emission = infrared_template_;
    for (size_t c = 0; c < count; ++c) spectra.sed[c] += spectra.sed_dust_emission[c] *= absorbed;
  }
  const Column widths = bin_widths(setup_.channels.continuum);
  received.push_back(std::inner_product(widths.begin(), widths.end(), spectra.sed.begin(), 0.0));

  writer_.write_spectra(camera, spectra);
  writer_.write_cube(camera, CubeKind::kTotal, developer.cube(exposure.cube, 0, &infrared));
  writer_.write_cube(camera, CubeKind::kLines, developer.cube(exposure.cube, count));
  if (options.pixel_errors) writer_.write_cube(camera, CubeKind::kError, developer.cube_error());
  for (size_t order = 0; order < exposure.order_cubes.size(); ++order) {
    writer_.write_cube(camera, CubeKind::kOrder, developer.cube(exposure.order_cubes[order], 0),
                       static_cast<int>(order));
  }
}

}  // namespace sunrise
