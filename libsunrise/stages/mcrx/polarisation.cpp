#include "libsunrise/stages/mcrx/polarisation.h"

#include <fmt/core.h>

#include "libsunrise/dust/rayleigh.h"

namespace sunrise {
namespace {

// `cube` and `error` give the planes from a first one on.
template <class Cube, class Errors>
void write_cubes(const TransferInputs& inputs, const Camera& camera, size_t parameter, Cube cube,
                 Errors error, ResultSink& sink) {
  using enum CubeKind;
  const bool has_bands = inputs.images == ImageKind::kBands;
  const size_t first_line =
      has_bands ? inputs.bands.filter.size() : inputs.channels.continuum.size();
  const auto write = [&](CubeKind of_light, const CubeView& view) {
    sink.write_cube(camera, stokes_kind(of_light, parameter), view);
  };
  write(has_bands ? kBands : kTotal, cube(0));
  write(has_bands ? kImagedLines : kLines, cube(first_line));
  if (!inputs.has_pixel_errors) return;
  write(has_bands ? kBandsError : kError, error(0));
  write(has_bands ? kImagedLinesError : kLinesError, error(first_line));
}

}  // namespace

Optics scattering_as_set(Optics table, const McrxOptions& settings, size_t entry) {
  if (settings.scattering == McrxOptions::Scattering::kRayleigh)
    table = with_rayleigh_scattering(std::move(table));
  if (!*settings.polarisation) {
    table.polarisation = {};
  } else if (table.polarisation.empty()) {
    settings.polarisation.fail(fmt::format(
        "the dust '{}' has no scattering matrix; give a CSV table with a column "
        "peak_polarisation, or with s12_ and s33_ beside its phase_ columns, or set `scattering: "
        "rayleigh`",
        settings.dust[entry].text()));
  }
  return table;
}

std::vector<StokesSpectra> stokes_spectra(const CameraTally& tally, const ChannelTables& colours,
                                          size_t rays_in_pass, size_t continuum) {
  std::vector<StokesSpectra> both;
  const auto split = static_cast<ptrdiff_t>(continuum);
  for (const CameraTally& own : tally.stokes) {
    const CalibratedTally calibrated(own, colours, rays_in_pass);
    const std::vector<double> light = calibrated.spectrum(own.options.parts()),
                              error = calibrated.spectrum_error(own.options.parts());
    StokesSpectra& spectra = both.emplace_back(
        StokesSpectra{.sed = {light.begin(), light.begin() + split},
                      .sed_error = {error.begin(), error.begin() + split},
                      .line_luminosity = {light.begin() + split, light.end()},
                      .line_luminosity_error = {error.begin() + split, error.end()}});
    for (size_t order = 0; own.options.orders > 0 && order < own.options.star_parts(); ++order) {
      spectra.sed_by_order.add_row({calibrated.spectrum(order).data(), continuum});
      spectra.sed_by_order_error.add_row({calibrated.spectrum_error(order).data(), continuum});
    }
  }
  return both;
}

void record_stokes_cubes(const TransferInputs& inputs, const CameraTally& tally,
                         const ChannelTables& colours, size_t rays_in_pass, ResultSink& sink) {
  for (size_t s = 0; s < tally.stokes.size(); ++s) {
    const CalibratedTally calibrated(tally.stokes[s], colours, rays_in_pass);
    write_cubes(
        inputs, tally.view.camera, s,
        [&](size_t first) { return calibrated.cube(tally.stokes[s].cube, first); },
        [&](size_t first) { return calibrated.cube_error(first); }, sink);
  }
}

void record_stokes_cubes(const TransferInputs& inputs, const Camera& camera,
                         const GatheredPlanes& planes, ResultSink& sink) {
  for (size_t s = 0; s < kStokes && inputs.is_polarised; ++s) {
    write_cubes(
        inputs, camera, s, [&](size_t first) { return planes.stokes_cube(s, first); },
        [&](size_t first) { return planes.stokes_error(s, first); }, sink);
  }
}

}  // namespace sunrise
