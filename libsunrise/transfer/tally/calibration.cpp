#include "libsunrise/transfer/tally/calibration.h"

#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {
double unit_for(double typical) {
  return typical == 0 || (typical > 1e-15 && typical < 1e20) ? 1 : typical;
}

std::vector<ExposureOptions::Fold> folds_of(const Channels& channels, const Colours& colours) {
  std::vector<ExposureOptions::Fold> folds;
  for (const auto& [line, bin, width] : channels.line_bins()) {
    if (colours.total[line] == 0) continue;
    folds.push_back(
        {line, bin, static_cast<float>(colours.total[line] / width / colours.total[bin])});
  }
  return folds;
}

void give_line_bins_a_unit(const Channels& channels, Colours& colours) {
  for (const auto& [line, bin, width] : channels.line_bins()) {
    if (colours.total[bin] == 0) colours.total[bin] = colours.total[line] / width;
  }
}

Developer::Developer(const Exposure& exposure, const Colours& colours, size_t rays_in_pass)
    : exposure_(exposure),
      rays_in_pass_(static_cast<double>(rays_in_pass)),
      area_(exposure.view.camera.pixel_area(0)) {
  unit_ = unit_for(std::ranges::max(colours.total) * units::kToBrightness / area_);
  for (const double total : colours.total) {
    per_pass_.push_back(total / rays_in_pass_);
    brightness_.push_back(static_cast<float>(total * units::kToBrightness / area_ / unit_));
  }
}

void Developer::calibrate(std::span<const double> exact) {
  const std::vector<double> traced = spectrum(exposure_.options.parts());
  for (size_t c = 0; c < exact.size(); ++c) {
    if (traced[c] == 0) continue;
    per_pass_[c] *= exact[c] / traced[c];
    brightness_[c] *= static_cast<float>(exact[c] / traced[c]);
  }
}

std::vector<double> Developer::spectrum(size_t part) const {
  std::vector<double> values = per_pass_;
  for (size_t c = 0; c < values.size(); ++c)
    values[c] *= exposure_.spectra(part, c) / static_cast<double>(exposure_.passes);
  return values;
}

std::vector<double> Developer::spectrum_error(size_t part) const {
  std::vector<double> values = per_pass_;
  for (size_t c = 0; c < values.size(); ++c) {
    values[c] *=
        std::sqrt(variance_of_mean(exposure_.spectra(part, c), exposure_.spectra_squares(part, c),
                                   static_cast<double>(exposure_.passes)));
  }
  return values;
}

float Developer::pixel_factor(size_t pixel) const {
  return static_cast<float>(area_ / exposure_.view.camera.pixel_area(pixel) / rays_in_pass_);
}

CubeView Developer::cube(const ZeroedFloats& sums, size_t first, const AddedLight* added) const {
  if (added != nullptr && added->spectrum.empty()) added = nullptr;
  const auto is_lit = [=, this](size_t pixel) {
    return exposure_.lit[pixel] != 0 || (added != nullptr && added->image[pixel] > 0);
  };
  const auto fill = [=, this, &sums](size_t pixel, std::span<float> planes) {
    const float factor = pixel_factor(pixel) / static_cast<float>(exposure_.passes);
    if (exposure_.lit[pixel] != 0) {
      scale_row(sums.data() + exposure_.start_of(pixel) + first, brightness_.data() + first, factor,
                planes);
    } else {
      std::ranges::fill(planes, 0.0F);
    }
    for (size_t c = 0; added != nullptr && c < planes.size(); ++c) {
      planes[c] += static_cast<float>(added->spectrum[c] * added->image[pixel] *
                                      units::kToBrightness / unit_);
    }
  };
  return {is_lit, fill, unit_};
}

double Developer::per_watt(size_t pixel) const {
  return units::kToBrightness / exposure_.view.camera.pixel_area(pixel) / unit_;
}

CubeView Developer::cube_error(size_t first, const AddedNoise* added) const {
  if (added != nullptr && !added->error) added = nullptr;
  const auto is_lit = [=, this](size_t pixel) {
    return exposure_.lit[pixel] != 0 || (added != nullptr && added->is_lit(pixel));
  };
  const auto fill = [=, this](size_t pixel, std::span<float> planes) {
    const double factor = pixel_factor(pixel), to_brightness = per_watt(pixel);
    for (size_t c = first; c < first + planes.size(); ++c) {
      double variance = added != nullptr ? std::pow(added->error(pixel, c) * to_brightness, 2) : 0;
      if (exposure_.lit[pixel] != 0) {
        variance += exposure_.variance(
                        pixel, c, exposure_.cube_squares.data()[exposure_.start_of(pixel) + c]) *
                    std::pow(factor * brightness_[c], 2);
      }
      planes[c - first] = static_cast<float>(std::sqrt(variance));
    }
  };
  return {is_lit, fill, unit_};
}

CubeView Developer::cube_noise(size_t sampled, const AddedNoise& added) const {
  const auto fill = [this, sampled, &added, replicas = PassReplicas(exposure_.passes)](
                        size_t pixel, std::span<float> planes) {
    const std::vector<size_t>& channels = exposure_.options.replicated;
    const float* const sums = exposure_.replicas.data() + pixel * kReplicas * channels.size();
    const double factor = pixel_factor(pixel), to_brightness = per_watt(pixel);
    for (size_t k = 0; k < sampled; ++k) {
      const NoiseSamples own = replicas.samples([&](size_t r) {
        return k < channels.size()
                   ? factor * brightness_[channels[k]] * sums[r * channels.size() + k]
                   : 0;
      });
      for (size_t r = 0; r < kReplicas; ++r)
        planes[k * kReplicas + r] = static_cast<float>(
            own[r] + (added.sample ? added.sample(pixel, r, k) * to_brightness : 0));
    }
  };
  return {[this, &added](size_t pixel) { return exposure_.lit[pixel] != 0 || added.is_lit(pixel); },
          fill, unit_};
}

double Developer::noise(const AddedNoise& added) const {
  return exposure_.noise(
      [&](size_t pixel, size_t c) { return added.error(pixel, c) / per_pass_[c]; });
}

}  // namespace sunrise
