#include "libsunrise/stages/mcrx/mean_intensity.h"

#include <fmt/core.h>

#include "libsunrise/transfer/tally/calibration.h"

namespace sunrise {

MeanIntensity trace_mean_intensity(const Job& job, Loaded& loaded, Sampling sampling,
                                   PassController& controller) {
  const double wanted = sampling.rays;
  const CoarseBands bands(loaded.inputs.channels, job.settings["intensity_bands"].integer());
  RadiationField field;
  const Progress progress = [&](std::string_view task, double done) {
    controller.pause();
    job.progress(task, done);
  };
  const Timetable& timetable = controller.timetable();
  const double traced = timetable.trace_until(
      timetable.deadline(0.4), wanted, progress, [&](double rays, const Progress& watched) {
        sampling.rays = rays;
        field = trace_in_bands(loaded.inputs.medium, loaded.cells, loaded.emitters, bands, sampling,
                               loaded.inputs.cameras,
                               [&](double done) { watched("mean intensity", done); })
                    .field;
      });
  if (traced < wanted)
    loaded.report.warnings.push_back(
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
