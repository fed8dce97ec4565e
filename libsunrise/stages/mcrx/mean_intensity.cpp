#include "libsunrise/stages/mcrx/mean_intensity.h"

#include <fmt/core.h>

#include "libsunrise/transfer/tally/calibration.h"

namespace sunrise {

MeanIntensity trace_mean_intensity(const McrxOptions& settings, const TransferScene& scene,
                                   Report& report, Sampling sampling, PassController& controller) {
  const double wanted = sampling.rays;
  const CoarseBands bands(scene.inputs.channels, *settings.intensity_bands);
  RadiationField field;
  const Progress progress = std::bind_front(&PassController::report, &controller);
  const Timetable& timetable = controller.timetable();
  const double traced = timetable.trace_until(
      timetable.deadline(0.4), wanted, progress, [&](double rays, const Progress& watched) {
        sampling.rays = rays;
        field = trace_in_bands(scene.inputs.medium, scene.cells, scene.emitters, bands, sampling,
                               scene.inputs.cameras,
                               [&](double done) { watched("mean intensity", done); })
                    .field;
      });
  if (traced < wanted)
    report.warnings.push_back(
        fmt::format("`max_time` left room for {:.3g} rays for the mean intensity", traced));
  for (size_t band = 0; band < bands.size(); ++band) field.unit[band] /= bands.widths()[band];
  const double unit = unit_for(std::ranges::max(field.unit));
  for (size_t leaf = 0; leaf < field.values.rows; ++leaf) {
    for (size_t band = 0; band < bands.size(); ++band)
      field.values(leaf, band) = static_cast<float>(field.at(leaf, band) / unit);
  }
  return {bands.wavelength(), bands.edges(), std::move(field.values), unit};
}

}  // namespace sunrise
