#include "libsunrise/stages/broadband/noise_correlation.h"

#include <tbb/parallel_for.h>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/replicas.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

NoiseCorrelation::NoiseCorrelation(const ResultSource& transfer, const Camera& camera,
                                   std::span<const double> wavelength,
                                   std::span<const double> spectrum) {
  if (!transfer.has_cube(camera, CubeKind::kNoise)) return;
  sampled_ = transfer.axes().sampled_wavelength;
  std::vector<double> scale;
  for (const double at : sampled_) {
    const double light =
        value_at(wavelength, spectrum, at) * units::kToBrightness / camera.pixel_area(0);
    scale.insert(scale.end(), kReplicas, light > 0 ? 1 / light : 0);
  }
  samples_ = Matrix<float>(scale.size(), camera.pixels());
  for (const TilePlace& tile : transfer.tiles(camera, CubeKind::kNoise)) {
    const std::vector<double> values = transfer.read_tile(camera, CubeKind::kNoise, tile);
    for (size_t plane = 0; plane < scale.size(); ++plane) {
      for (size_t i = 0; i < values.size() / scale.size(); ++i) {
        const size_t pixel =
            (tile.row + i / tile.columns) * camera.columns + tile.column + i % tile.columns;
        samples_(plane, pixel) =
            static_cast<float>(values[i * scale.size() + plane] * scale[plane]);
      }
    }
  }
}

// The samples tell by what factor independent pixels are wrong. The band's own errors set the size.
Image NoiseCorrelation::observed_errors(const Image& errors, const Instrument& instrument,
                                        double wavelength) const {
  Image result = observe_errors(errors, instrument);
  if (samples_.empty()) return result;
  const Bracket place = log_bracket(sampled_, wavelength);
  const auto sample = [&](size_t replica, size_t pixel) {
    return std::lerp(double{samples_(place.lower * kReplicas + replica, pixel)},
                     double{samples_(place.upper * kReplicas + replica, pixel)}, place.share);
  };
  std::vector<Image> observed(kReplicas + 1);
  tbb::parallel_for(size_t{0}, observed.size(), [&](size_t replica) {
    Image image(errors.rows, errors.columns);
    for (size_t pixel = 0; pixel < image.values.size(); ++pixel) {
      if (replica < kReplicas) {
        image.values[pixel] = sample(replica, pixel);
        continue;
      }
      NoiseSamples all{};
      for (size_t r = 0; r < kReplicas; ++r) all[r] = sample(r, pixel);
      image.values[pixel] = standard_error(all);
    }
    observed[replica] =
        replica < kReplicas ? observe(image, instrument) : observe_errors(image, instrument);
  });
  // Far below the peak, a blur's own rounding is all that is left.
  const double least = 1e-6 * std::ranges::max(observed.back().values);
  for (size_t pixel = 0; pixel < result.values.size(); ++pixel) {
    NoiseSamples all{};
    for (size_t r = 0; r < kReplicas; ++r) all[r] = observed[r].values[pixel];
    const double if_independent = observed.back().values[pixel];
    if (if_independent > least) result.values[pixel] *= standard_error(all) / if_independent;
  }
  return result;
}

}  // namespace sunrise
