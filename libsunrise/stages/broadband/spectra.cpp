#include "libsunrise/stages/broadband/spectra.h"

#include <tbb/parallel_pipeline.h>

namespace sunrise {
namespace {

struct TileLight {
  TilePlace place;
  std::vector<double> light, error, dust_free, lines, line_errors, dust_free_lines;
};

}  // namespace

// Errors add linearly over a band, since its wavelengths share their rays. Lines come from the
// youngest stars alone, and share only some. In a pixel that correlation lies between 0 and 1, and
// 0.6 is within 12% of any. In the whole spectrum it may be negative, and is measured.
BandLight light_in(const Passband& band, const FullSpectra& spectra) {
  const auto of = [&](std::span<const double> continuum) {
    return continuum.empty() ? 0 : band.flux_density(continuum);
  };
  const double continuum_error = of(spectra.continuum_error),
               line_error = band.of_lines(spectra.line_errors);
  double shared = spectra.line_correlation.empty() ? 0.6 * line_error : 0;
  if (!spectra.line_correlation.empty()) {
    for (const size_t line : band.lines)
      shared +=
          spectra.line_correlation[line] * spectra.line_errors[line] * band.line_weights[line];
  }
  return {of(spectra.continuum) + band.of_lines(spectra.lines),
          std::hypot(continuum_error + shared,
                     std::sqrt(std::max(0.0, (line_error - shared) * (line_error + shared)))),
          of(spectra.dust_free_continuum) + band.of_lines(spectra.dust_free_lines)};
}

CameraLight::CameraLight(const ResultSource& transfer, const Camera& camera,
                         std::optional<size_t> stokes)
    : transfer_(transfer),
      camera_(camera),
      stokes_(stokes),
      has_errors_(transfer.has_cube(camera, own(CubeKind::kError))),
      has_dust_free_(!stokes &&
                     (transfer.is_economy() || transfer.has_cube(camera, CubeKind::kDustFree))) {
  const TransferAxes& axes = transfer.axes();
  const std::vector<double>& all = transfer.is_economy() ? axes.full_wavelength : axes.wavelength;
  line_bins_ = Channels{all, axes.line_wavelength}.line_bins();
  has_line_.resize(all.size());
  for (auto& [line, bin, width] : line_bins_) line -= all.size(), has_line_[bin] = 1;
  if (!transfer.is_economy()) return;
  economy_.emplace(axes.wavelength, axes.full_wavelength);
  template_ = transfer.template_light();
  if (!template_.spectrum.empty()) reradiated_ = transfer.map(camera, "reradiated_luminosity");
  reradiated_errors_ = transfer.map(camera, "reradiated_luminosity_error");
  dust_free_errors_ = transfer.map(camera, "dust_free_relative_error");
}

void CameraLight::part_lines(FullSpectra given, const Take& take) const {
  const auto without = [&](std::span<const double> spectrum, std::span<const double> lines) {
    std::vector<double> rest(spectrum.begin(), spectrum.end());
    for (const auto& [line, bin, width] : line_bins_) {
      if (!rest.empty() && !lines.empty())
        rest[bin] = std::max(stokes_ ? -INFINITY : 0.0, rest[bin] - lines[line] / width);
    }
    return rest;
  };
  const std::vector<double> continuum = without(given.light, given.lines),
                            dust_free = without(given.dust_free, given.dust_free_lines);
  std::vector<double> error(given.error.begin(), given.error.end()),
      line_errors(given.lines.size());
  for (const auto& [line, bin, width] : line_bins_) {
    if (error.empty() || given.lines.empty() || given.light.empty() || given.light[bin] == 0)
      continue;
    // The continuum is as noisy as it is next to the line, and a line without errors as its bin.
    size_t near = bin;
    while (has_line_[near] != 0 && near + 1 < error.size()) ++near;
    if (stokes_) {
      error[bin] = given.error[near];
      continue;
    }
    if (given.light[near] > 0) error[bin] = continuum[bin] * given.error[near] / given.light[near];
    line_errors[line] = given.lines[line] * given.error[bin] / given.light[bin];
  }
  given.continuum = continuum, given.continuum_error = error, given.dust_free_continuum = dust_free;
  if (given.line_errors.empty()) given.line_errors = line_errors;
  take(given);
}

void CameraLight::interpolate(FullSpectra given, Infrared infrared, std::optional<size_t> pixel,
                              const Take& take) const {
  const size_t count = has_line_.size();
  const bool has_errors = !pixel || has_errors_;
  std::optional<double> dust_free_error;
  if (!pixel || !dust_free_errors_.empty()) dust_free_error = pixel ? dust_free_errors_[*pixel] : 0;
  std::vector<double> continuum(count), error(has_errors ? count : 0), bare(count);
  std::ranges::copy(given.dust_free, bare.begin());
  const std::vector<double> dark(transfer_.axes().wavelength.size());
  const std::span<const double> transferred = given.light.empty() ? dark : given.light;
  economy_->interpolate(transferred, bare, continuum);
  if (has_errors)
    economy_->interpolate_errors(transferred, given.error.empty() ? dark : given.error, continuum,
                                 dust_free_error, error);
  for (size_t i = 0; i < template_.spectrum.size(); ++i) {
    continuum[i] += infrared.power * template_.spectrum[i];
    if (has_errors)
      error[i] = std::hypot(error[i], template_.error_of(i, infrared.power, infrared.error));
  }
  std::vector<double> light = continuum, dust_free = bare;
  for (const auto& [line, bin, width] : line_bins_) {
    if (!given.lines.empty()) light[bin] += given.lines[line] / width;
    if (!given.dust_free_lines.empty()) dust_free[bin] += given.dust_free_lines[line] / width;
  }
  take({light, error, dust_free, given.lines, given.line_errors, given.dust_free_lines, continuum,
        error, bare, given.line_correlation});
}

void CameraLight::for_total(const Take& take) const {
  const CameraSpectra spectra = transfer_.spectra(camera_);
  if (stokes_) {
    const StokesSpectra& part = spectra.stokes.at(*stokes_);
    return part_lines(
        {part.sed, part.sed_error, {}, part.line_luminosity, part.line_luminosity_error}, take);
  }
  FullSpectra given{spectra.sed,
                    spectra.sed_error,
                    economy_ ? spectra.full_sed_dust_free : spectra.sed_dust_free,
                    spectra.line_luminosity,
                    spectra.line_luminosity_error,
                    spectra.line_luminosity_dust_free};
  given.line_correlation = spectra.line_correlation;
  if (!economy_) return part_lines(given, take);
  Infrared infrared{template_.watts};
  if (!spectra.reradiated_luminosity.empty() && !spectra.reradiated_luminosity_error.empty())
    infrared = {spectra.reradiated_luminosity[0], spectra.reradiated_luminosity_error[0]};
  interpolate(given, infrared, std::nullopt, take);
}

void CameraLight::for_each_component(const Take& take) const {
  if (!transfer_.axes().has_components) return;
  const CameraSpectra spectra = transfer_.spectra(camera_);
  for (size_t i = 0; i < kComponents; ++i) {
    FullSpectra given{spectra.sed_by_component.row(i), spectra.sed_by_component_error.row(i)};
    if (static_cast<Component>(i) == Component::kGas)
      given.lines = spectra.line_luminosity, given.line_errors = spectra.line_luminosity_error;
    part_lines(given, take);
  }
}

void CameraLight::for_each_pixel(
    const std::function<void(size_t, const FullSpectra&)>& take) const {
  const std::vector<TilePlace> tiles =
      transfer_.tiles(camera_, economy_ ? CubeKind::kFullDustFree : own(CubeKind::kTotal));
  const bool has_line_errors = transfer_.has_cube(camera_, own(CubeKind::kLinesError));
  size_t next = 0;
  const auto read = [&](tbb::flow_control& flow) -> TileLight {
    if (next == tiles.size()) {
      flow.stop();
      return {};
    }
    const TilePlace place = tiles[next++];
    const auto cube = [&](bool is_there, CubeKind kind) {
      return is_there ? transfer_.read_tile(camera_, kind, place) : std::vector<double>{};
    };
    return {place,
            cube(true, own(CubeKind::kTotal)),
            cube(has_errors_, own(CubeKind::kError)),
            cube(has_dust_free_, economy_ ? CubeKind::kFullDustFree : CubeKind::kDustFree),
            cube(true, own(CubeKind::kLines)),
            cube(has_line_errors, own(CubeKind::kLinesError)),
            cube(has_dust_free_, CubeKind::kLinesDustFree)};
  };
  const auto hand_out = [&](const TileLight& tile) {
    const size_t pixels = tile.place.rows * tile.place.columns;
    for (size_t i = 0; i < pixels; ++i) {
      const size_t pixel = (tile.place.row + i / tile.place.columns) * camera_.columns +
                           tile.place.column + i % tile.place.columns;
      const auto of_pixel = [&](const std::vector<double>& values) {
        return std::span(values).subspan(i * (values.size() / pixels), values.size() / pixels);
      };
      const auto brightness = [&](const std::vector<double>& map) {
        return map.empty() ? 0 : map[pixel] * units::kToBrightness;
      };
      const Infrared infrared{brightness(reradiated_), brightness(reradiated_errors_)};
      if (tile.light.empty() && tile.dust_free.empty() && tile.lines.empty() && infrared.power == 0)
        continue;
      const FullSpectra given{of_pixel(tile.light),       of_pixel(tile.error),
                              of_pixel(tile.dust_free),   of_pixel(tile.lines),
                              of_pixel(tile.line_errors), of_pixel(tile.dust_free_lines)};
      const auto take_pixel = [&](const FullSpectra& spectra) { take(pixel, spectra); };
      economy_ ? interpolate(given, infrared, pixel, take_pixel) : part_lines(given, take_pixel);
    }
  };
  constexpr size_t kTilesInFlight = 16;
  tbb::parallel_pipeline(
      kTilesInFlight, tbb::make_filter<void, TileLight>(tbb::filter_mode::serial_in_order, read) &
                          tbb::make_filter<TileLight, void>(tbb::filter_mode::parallel, hand_out));
}

}  // namespace sunrise
