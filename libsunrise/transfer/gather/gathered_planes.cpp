#include "libsunrise/transfer/gather/gathered_planes.h"

#include <tbb/parallel_for.h>

#include "libsunrise/core/parallel_sums.h"
#include "libsunrise/transfer/tally/image_noise.h"

namespace sunrise {

GatheredPlanes::GatheredPlanes(const GatherScene& scene, GatheredImage image,
                               const GatherOptions& options, const Matrix<double>& weights,
                               size_t continuum)
    : image_(std::move(image)),
      pixels_(scene.camera.pixels()),
      sampled_(options.sampled),
      terms_(weights.rows),
      per_watt_(units::kToBrightness / scene.camera.pixel_area(0)),
      unit_(unit_for(std::ranges::max(scene.plane_total) * per_watt_)) {
  // A rough figure, for light that is all behind dust.
  constexpr double kErrorOfSlabs = 0.004;
  per_watt_ /= unit_;
  for (size_t plane = 0; plane < weights.rows; ++plane) {
    for (size_t c = 0; c < continuum; ++c) {
      if (weights(plane, c) != 0) terms_[plane].emplace_back(c, weights(plane, c));
    }
    brightness_.push_back(scene.plane_total[plane] * per_watt_);
    floor_.push_back(
        options.bias_factor *
        std::hypot(scene.nodes.residual[plane], kErrorOfSlabs * (1 - scene.nodes.passed[plane])));
  }
}

template <class At>
double GatheredPlanes::in_plane(size_t plane, At at) const {
  double sum = 0;
  for (const auto& [channel, weight] : terms_[plane]) sum += weight * at(channel);
  return sum;
}

bool GatheredPlanes::is_lit(size_t pixel) const {
  return std::ranges::max(image_.light.all().subspan(pixel * image_.planes, image_.planes)) > 0;
}

CubeView GatheredPlanes::cube(size_t first, const AddedLight* added) const {
  if (added != nullptr && added->spectrum.empty()) added = nullptr;
  std::vector<double> spectrum;
  for (size_t plane = 0; added != nullptr && plane < image_.planes; ++plane)
    spectrum.push_back(in_plane(plane, [&](size_t c) { return added->spectrum[c]; }) *
                       units::kToBrightness / unit_);
  const auto fill = [=, this](size_t pixel, std::span<float> planes) {
    const float* const light = image_.light.data() + pixel * image_.planes;
    for (size_t plane = first; plane < first + planes.size(); ++plane) {
      planes[plane - first] =
          static_cast<float>(light[plane] * brightness_[plane] +
                             (added != nullptr ? spectrum[plane] * added->image[pixel] : 0));
    }
  };
  return {[=, this](size_t pixel) {
            return is_lit(pixel) || (added != nullptr && added->image[pixel] > 0);
          },
          fill, unit_};
}

// The wavelengths of a band share the noise of the dust's light.
double GatheredPlanes::other_error(const AddedNoise* added, size_t pixel, size_t plane) const {
  const double own =
      floor_[plane] * image_.light.data()[pixel * image_.planes + plane] * brightness_[plane];
  if (added == nullptr || !added->error) return own;
  return std::hypot(own,
                    per_watt_ * in_plane(plane, [&](size_t c) { return added->error(pixel, c); }));
}

CubeView GatheredPlanes::cube_error(size_t first, const AddedNoise* added) const {
  const auto fill = [=, this](size_t pixel, std::span<float> planes) {
    const float* const error = image_.error.data() + pixel * image_.planes;
    for (size_t plane = first; plane < first + planes.size(); ++plane)
      planes[plane - first] = static_cast<float>(
          std::hypot(error[plane] * brightness_[plane], other_error(added, pixel, plane)));
  };
  return {[=, this](size_t pixel) {
            return is_lit(pixel) || (added != nullptr && added->is_lit(pixel));
          },
          fill, unit_};
}

CubeView GatheredPlanes::stokes_cube(size_t parameter, size_t first) const {
  const auto fill = [=, this](size_t pixel, std::span<float> planes) {
    const float* const light = image_.stokes[parameter].light.data() + pixel * image_.planes;
    for (size_t plane = first; plane < first + planes.size(); ++plane)
      planes[plane - first] = static_cast<float>(light[plane] * brightness_[plane]);
  };
  return {[this](size_t pixel) { return !image_.stokes.empty() && is_lit(pixel); }, fill, unit_};
}

CubeView GatheredPlanes::stokes_error(size_t parameter, size_t first) const {
  CubeView view = stokes_cube(parameter, first);
  view.fill = [=, this](size_t pixel, std::span<float> planes) {
    const auto& [light, error] = image_.stokes[parameter];
    for (size_t plane = first; plane < first + planes.size(); ++plane) {
      const size_t i = pixel * image_.planes + plane;
      planes[plane - first] = static_cast<float>(
          brightness_[plane] * std::hypot(error.data()[i], floor_[plane] * light.data()[i]));
    }
  };
  return view;
}

// A sample is per micron, as a cube's is, and its band's light stands for that at its wavelength.
CubeView GatheredPlanes::cube_noise(const AddedNoise& added) const {
  std::vector<double> scale;
  for (const size_t plane : sampled_)
    scale.push_back(brightness_[plane] / in_plane(plane, [](size_t) { return 1.0; }));
  const auto fill = [=, this, &added](size_t pixel, std::span<float> planes) {
    const float* const samples = image_.samples.data() + pixel * planes.size();
    for (size_t i = 0; i < planes.size(); ++i) {
      const size_t k = i / kReplicas, replica = i % kReplicas;
      const double shared =
          replica == 1
              ? floor_[sampled_[k]] * image_.light.data()[pixel * image_.planes + sampled_[k]]
              : 0;
      planes[i] =
          static_cast<float>((samples[i] + shared) * scale[k] +
                             (added.sample ? added.sample(pixel, replica, k) * per_watt_ : 0));
    }
  };
  return {[this, &added](size_t pixel) { return is_lit(pixel) || added.is_lit(pixel); }, fill,
          unit_};
}

GatheredPlanes::Noise GatheredPlanes::noise(const AddedNoise& added) const {
  std::vector<Noise> variances(image_.planes);
  std::vector<uint8_t> shines(image_.planes);
  tbb::parallel_for(size_t{0}, image_.planes, [&](size_t plane) {
    for (const bool is_whole : {false, true}) {
      std::vector<PixelEstimate> pixels;
      for (size_t pixel = 0, i = plane; pixel < pixels_; ++pixel, i += image_.planes) {
        if (!(image_.light.data()[i] > 0)) continue;
        const double own = image_.error.data()[i],
                     other = is_whole ? other_error(&added, pixel, plane) / brightness_[plane] : 0;
        pixels.push_back({image_.light.data()[i], own * own + other * other});
      }
      shines[plane] = pixels.empty() ? 0 : 1;
      (is_whole ? variances[plane].whole : variances[plane].own) =
          relative_variance(std::move(pixels));
    }
  });
  const auto count = static_cast<double>(std::max<ptrdiff_t>(1, std::ranges::count(shines, 1)));
  Noise mean{0, 0};
  for (const auto& [whole, own] : variances) mean.whole += whole / count, mean.own += own / count;
  return {std::sqrt(mean.whole), std::sqrt(mean.own)};
}

std::vector<double> GatheredPlanes::mean_brightness() const {
  std::vector<double> sums =
      parallel_sums(pixels_, image_.planes, 16384, [&](size_t pixel, std::span<double> sum) {
        for (size_t plane = 0; plane < sum.size(); ++plane)
          sum[plane] += image_.light.data()[pixel * sum.size() + plane];
      });
  for (size_t plane = 0; plane < sums.size(); ++plane)
    sums[plane] *= brightness_[plane] * unit_ / static_cast<double>(pixels_);
  return sums;
}

}  // namespace sunrise
