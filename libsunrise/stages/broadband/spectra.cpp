#include "libsunrise/stages/broadband/spectra.h"

#include <tbb/parallel_pipeline.h>

namespace sunrise {
namespace {

struct TileLight {
  TilePlace place;
  std::vector<double> light, error, dust_free, lines, dust_free_lines;
};

}  // namespace

CameraLight::CameraLight(const TransferReader& transfer, const Camera& camera)
    : transfer_(transfer),
      camera_(camera),
      has_errors_(transfer.has_cube(camera, CubeKind::kError)),
      has_dust_free_(transfer.is_economy() || transfer.has_cube(camera, CubeKind::kDustFree)) {
  if (!transfer.is_economy()) return;
  const TransferAxes& axes = transfer.axes();
  economy_.emplace(axes.wavelength, axes.full_wavelength);
  line_bins_ = Channels{axes.full_wavelength, axes.line_wavelength}.line_bins();
  infrared_template_ = transfer.infrared_template();
  reradiated_ = transfer.reradiated_map(camera);
}

void CameraLight::complete(FullSpectra given, std::span<const double> dust_free_lines,
                           double infrared,
                           const std::function<void(const FullSpectra&)>& take) const {
  if (!economy_) return take(given);
  const size_t count = transfer_.axes().full_wavelength.size();
  std::vector<double> light(count), error(given.error.empty() ? 0 : count), dust_free(count);
  std::ranges::copy(given.dust_free, dust_free.begin());
  const std::vector<double> dark(transfer_.axes().wavelength.size());
  economy_->interpolate(given.light.empty() ? dark : given.light, dust_free, light);
  if (!error.empty()) economy_->interpolate(given.error, dust_free, error);
  for (const auto& [line, bin, width] : line_bins_) {
    if (!given.lines.empty()) light[bin] += given.lines[line - count] / width;
    if (!dust_free_lines.empty()) dust_free[bin] += dust_free_lines[line - count] / width;
  }
  for (size_t i = 0; i < infrared_template_.size(); ++i)
    light[i] += infrared * infrared_template_[i];
  take({light, error, dust_free, given.lines});
}

void CameraLight::for_total(const std::function<void(const FullSpectra&)>& take) const {
  const CameraSpectra spectra = transfer_.spectra(camera_);
  complete({spectra.sed, spectra.sed_error,
            economy_ ? spectra.full_sed_dust_free : spectra.sed_dust_free, spectra.line_luminosity},
           spectra.line_luminosity_dust_free,
           infrared_template_.empty() ? 0 : transfer_.absorbed_luminosity(), take);
}

void CameraLight::for_each_pixel(
    const std::function<void(size_t, const FullSpectra&)>& take) const {
  const std::vector<TilePlace> tiles =
      transfer_.tiles(camera_, economy_ ? CubeKind::kFullDustFree : CubeKind::kTotal);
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
            cube(true, CubeKind::kTotal),
            cube(has_errors_, CubeKind::kError),
            cube(has_dust_free_, economy_ ? CubeKind::kFullDustFree : CubeKind::kDustFree),
            cube(true, CubeKind::kLines),
            cube(economy_.has_value(), CubeKind::kLinesDustFree)};
  };
  const auto hand_out = [&](const TileLight& tile) {
    const size_t pixels = tile.place.rows * tile.place.columns;
    for (size_t i = 0; i < pixels; ++i) {
      const size_t pixel = (tile.place.row + i / tile.place.columns) * camera_.columns +
                           tile.place.column + i % tile.place.columns;
      const auto of_pixel = [&](const std::vector<double>& values) {
        return std::span(values).subspan(i * (values.size() / pixels), values.size() / pixels);
      };
      const double infrared = reradiated_.empty() ? 0 : reradiated_[pixel] * units::kToBrightness;
      if (tile.light.empty() && tile.dust_free.empty() && infrared == 0) continue;
      complete({of_pixel(tile.light), of_pixel(tile.error), of_pixel(tile.dust_free),
                of_pixel(tile.lines)},
               of_pixel(tile.dust_free_lines), infrared,
               [&](const FullSpectra& spectra) { take(pixel, spectra); });
    }
  };
  constexpr size_t kTilesInFlight = 16;
  tbb::parallel_pipeline(
      kTilesInFlight, tbb::make_filter<void, TileLight>(tbb::filter_mode::serial_in_order, read) &
                          tbb::make_filter<TileLight, void>(tbb::filter_mode::parallel, hand_out));
}

}  // namespace sunrise
