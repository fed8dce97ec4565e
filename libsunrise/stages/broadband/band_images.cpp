#include "libsunrise/stages/broadband/band_images.h"

#include <fmt/format.h>

#include "libsunrise/core/error.h"
#include "libsunrise/stages/broadband/line_choice.h"

namespace sunrise {
namespace {

std::vector<double> weights_of(const Passband& band, const Observation& observation) {
  std::vector<double> weights(observation.wavelength.size());
  std::ranges::copy(band.weights, weights.data() + band.first);
  weights.insert(weights.end(), band.line_weights.begin(), band.line_weights.end());
  for (double& weight : weights) weight *= observation.to_megajansky();
  return weights;
}

// By what it does to a spectrum, whatever its name.
std::optional<size_t> stored_plane(const BandPlanes& stored, const Telescope& telescope,
                                   size_t band) {
  const std::vector<double> wanted =
      weights_of(telescope.bands[band].passband, telescope.observation);
  const auto agree = [](double a, double b) { return std::abs(a - b) <= 1e-6 * std::abs(a); };
  for (size_t plane = 0; plane < stored.weight.rows; ++plane) {
    if (std::ranges::equal(wanted, stored.weight.row(plane), agree)) return plane;
  }
  return std::nullopt;
}

// Of the cube's planes, those that are listed, each times its factor. None if the cube is not
// there.
std::vector<Image> read_planes(const ResultSource& transfer, const Camera& camera, CubeKind kind,
                               const std::vector<std::pair<size_t, double>>& planes) {
  if (planes.empty() || (kind != CubeKind::kBands && kind != CubeKind::kImagedLines &&
                         !transfer.has_cube(camera, kind)))
    return {};
  std::vector<Image> images(planes.size(), Image(camera.rows, camera.columns));
  const size_t depth = planes_of(kind, transfer.axes());
  for (const TilePlace& tile : transfer.tiles(camera, kind)) {
    const std::vector<double> values = transfer.read_tile(camera, kind, tile);
    for (size_t i = 0; i < values.size() / depth; ++i) {
      for (size_t k = 0; k < planes.size(); ++k) {
        const double value = values[i * depth + planes[k].first];
        if (!std::isfinite(value))
          throw Error("cameras/{}/{}: holds a number that is not finite", camera.name,
                      facts_of(kind).name);
        images[k](tile.row + i / tile.columns, tile.column + i % tile.columns) =
            planes[k].second * value;
      }
    }
  }
  return images;
}

}  // namespace

BandPlanes band_planes(const BroadbandOptions& settings, const ObservingTables& tables,
                       const Spectra& spectra, double snapshot_redshift) {
  Report ignored;  // broadband says it all again
  const Lines& lines = spectra.lines;
  const Telescope telescope = make_telescope(settings, tables, spectra.wavelength, lines.wavelength,
                                             snapshot_redshift, ignored);
  const Observation& observation = telescope.observation;
  BandPlanes planes{observation.filters,
                    {},
                    chosen_lines(settings.line_images.setting(), lines.name, lines.wavelength),
                    observation.redshift};
  for (const Band& band : telescope.bands)
    planes.weight.add_row(weights_of(band.passband, observation));
  return planes;
}

void fit_to_band_images(const TransferAxes& axes, const BroadbandOptions& settings,
                        Telescope& telescope, Report& report) {
  constexpr const char* kRemedy =
      "; rerun mcrx with these settings of broadband or with `images: cube`, or ask for magnitudes "
      "alone with `images: false`";
  const BandPlanes& stored = axes.bands;
  Observation& observation = telescope.observation;
  for (size_t band = 0; band < telescope.bands.size(); ++band) {
    if (stored_plane(stored, telescope, band)) continue;
    const std::string& name = observation.filters[band];
    if (observation.redshift != stored.redshift)
      settings.redshift.fail(fmt::format("is {:g}, but mcrx made its band images at {:g}{}",
                                         observation.redshift, stored.redshift, kRemedy));
    if (std::ranges::count(stored.filter, name) > 0)
      settings.filters.fail(fmt::format(
          "mcrx made its image in '{}' with another curve or `intergalactic`{}", name, kRemedy));
    settings.filters.fail(fmt::format("mcrx made no image in '{}', only in {}{}", name,
                                      fmt::join(stored.filter, ", "), kRemedy));
  }
  if (!observation.imaged_lines) {
    if (stored.lines.size() == observation.lines.size()) return;
    observation.imaged_lines = stored.lines;
    report.warnings.emplace_back("only the lines that mcrx made images of have any");
  }
  for (const size_t line : *observation.imaged_lines) {
    if (std::ranges::count(stored.lines, line) == 0)
      settings.line_images.fail(
          fmt::format("mcrx made no image of '{}'{}", observation.lines[line], kRemedy));
  }
}

void read_band_images(const ResultSource& transfer, const Telescope& telescope,
                      const Camera& camera, std::span<const double> passed, CameraImages& result) {
  const BandPlanes& stored = transfer.axes().bands;
  const Observation& observation = telescope.observation;
  std::vector<std::pair<size_t, double>> bands, lines;
  for (size_t band = 0; band < telescope.bands.size(); ++band)
    bands.emplace_back(stored_plane(stored, telescope, band).value(), 1);
  for (size_t image = 0; image < observation.line_images(); ++image) {
    const size_t line = observation.line_of_image(image);
    lines.emplace_back(std::ranges::find(stored.lines, line) - stored.lines.begin(),
                       passed[line] * observation.dimming());
  }
  result.image = read_planes(transfer, camera, CubeKind::kBands, bands);
  result.error = read_planes(transfer, camera, CubeKind::kBandsError, bands);
  result.dust_free = read_planes(transfer, camera, CubeKind::kBandsDustFree, bands);
  result.line_image = read_planes(transfer, camera, CubeKind::kImagedLines, lines);
}

}  // namespace sunrise
