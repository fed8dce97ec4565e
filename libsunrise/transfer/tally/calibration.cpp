#include "libsunrise/transfer/tally/calibration.h"

#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {
double unit_for(double typical) {
  return typical == 0 || (typical > 1e-15 && typical < 1e20) ? 1 : typical;
}

std::vector<TallyOptions::Fold> folds_of(const Channels& channels, const ChannelTables& colours) {
  std::vector<TallyOptions::Fold> folds;
  for (const auto& [line, bin, width] : channels.line_bins()) {
    if (colours.total[line] == 0) continue;
    folds.push_back(
        {line, bin, static_cast<float>(colours.total[line] / width / colours.total[bin])});
  }
  return folds;
}

void give_line_bins_a_unit(const Channels& channels, ChannelTables& colours) {
  for (const auto& [line, bin, width] : channels.line_bins()) {
    if (colours.total[bin] == 0) colours.total[bin] = colours.total[line] / width;
  }
}

CalibratedTally::CalibratedTally(const CameraTally& tally, const ChannelTables& colours,
                                 size_t rays_in_pass)
    : tally_(tally),
      rays_in_pass_(static_cast<double>(rays_in_pass)),
      area_(tally.view.camera.pixel_area(0)) {
  unit_ = unit_for(std::ranges::max(colours.total) * units::kToBrightness / area_);
  for (const double total : colours.total) {
    per_pass_.push_back(total / rays_in_pass_);
    brightness_.push_back(static_cast<float>(total * units::kToBrightness / area_ / unit_));
  }
  const PlaneProjection* projection = tally.options.projection.get();
  for (const double total : projection != nullptr ? projection->total() : colours.total) {
    plane_per_pass_.push_back(total / rays_in_pass_);
    plane_brightness_.push_back(static_cast<float>(total * units::kToBrightness / area_ / unit_));
  }
}

void CalibratedTally::calibrate(std::span<const double> exact) {
  is_exact_ = true;
  const std::vector<double> traced = spectrum(tally_.options.parts());
  const PlaneProjection* projection = tally_.options.projection.get();
  const auto in_planes = [&](std::vector<double> light) {
    if (projection == nullptr) return light;
    for (const auto& [line, bin, factor] : tally_.options.folds)
      light[bin] =
          std::max(0.0, light[bin] - light[line] * factor * per_pass_[bin] / per_pass_[line]);
    std::vector<double> planes;
    for (size_t plane = 0; plane < projection->planes(); ++plane)
      planes.push_back(projection->of(plane, light.size(), [&](size_t c) { return light[c]; }));
    return planes;
  };
  const auto scale = [](std::span<const double> wanted, const std::vector<double>& found,
                        std::vector<double>& per_pass, std::vector<float>& brightness) {
    for (size_t c = 0; c < wanted.size(); ++c) {
      if (!(found[c] > 0)) continue;
      per_pass[c] *= wanted[c] / found[c];
      brightness[c] *= static_cast<float>(wanted[c] / found[c]);
    }
  };
  scale(in_planes({exact.begin(), exact.end()}), in_planes(traced), plane_per_pass_,
        plane_brightness_);
  scale(exact, traced, per_pass_, brightness_);
}

std::vector<double> CalibratedTally::spectrum(size_t part) const {
  std::vector<double> values = per_pass_;
  for (size_t c = 0; c < values.size(); ++c)
    values[c] *= tally_.spectra(part, c) / static_cast<double>(tally_.passes);
  return values;
}

std::vector<double> CalibratedTally::spectrum_error(size_t part) const {
  std::vector<double> values = per_pass_;
  for (size_t c = 0; c < values.size(); ++c) {
    values[c] *=
        std::sqrt(variance_of_mean(tally_.spectra(part, c), tally_.spectra_squares(part, c),
                                   static_cast<double>(tally_.passes)));
  }
  return values;
}

std::vector<double> CalibratedTally::correlations() const {
  const auto passes = static_cast<double>(tally_.passes);
  const std::span<const double> sums = tally_.spectra.row(tally_.options.parts()),
                                squares = tally_.spectra_squares.row(tally_.options.parts());
  const auto spread = [&](size_t c) {
    return std::sqrt(std::max(0.0, squares[c] - sums[c] * sums[c] / passes));
  };
  std::vector<double> found;
  for (const auto& [a, b] : tally_.options.pairs) {
    const double shared = tally_.products[found.size()] - sums[a] * sums[b] / passes,
                 whole = spread(a) * spread(b);
    found.push_back(whole > 0 ? std::clamp(shared / whole, -1.0, 1.0) : 0);
  }
  return found;
}

float CalibratedTally::pixel_factor(size_t pixel) const {
  return static_cast<float>(area_ / tally_.view.camera.pixel_area(pixel) / rays_in_pass_);
}

CubeView CalibratedTally::cube(const ZeroedFloats& sums, size_t first,
                               const AddedLight* added) const {
  if (added != nullptr && added->spectrum.empty()) added = nullptr;
  const auto is_lit = [=, this](size_t pixel) {
    return tally_.lit[pixel] != 0 || (added != nullptr && added->image[pixel] > 0);
  };
  std::vector<double> spectrum = added != nullptr ? added->spectrum : std::vector<double>{};
  if (const auto& projection = tally_.options.projection; projection && added != nullptr) {
    spectrum.resize(projection->planes());
    for (size_t plane = 0; plane < spectrum.size(); ++plane)
      spectrum[plane] = projection->of(plane, added->spectrum.size(),
                                       [&](size_t c) { return added->spectrum[c]; });
  }
  const auto fill = [=, this, &sums](size_t pixel, std::span<float> planes) {
    const float factor = pixel_factor(pixel) / static_cast<float>(tally_.passes);
    if (tally_.lit[pixel] != 0) {
      scale_row(sums.data() + tally_.start_of(pixel) + first, plane_brightness_.data() + first,
                factor, planes);
    } else {
      std::ranges::fill(planes, 0.0F);
    }
    for (size_t c = 0; added != nullptr && c < planes.size(); ++c) {
      planes[c] +=
          static_cast<float>(spectrum[c] * added->image[pixel] * units::kToBrightness / unit_);
    }
  };
  return {is_lit, fill, unit_};
}

double CalibratedTally::per_watt(size_t pixel) const {
  return units::kToBrightness / tally_.view.camera.pixel_area(pixel) / unit_;
}

// The wavelengths of a band share the noise of the dust's light.
double CalibratedTally::error_in_plane(const AddedNoise& added, size_t pixel, size_t plane) const {
  const auto at = [&](size_t c) { return added.error(pixel, c); };
  const auto& projection = tally_.options.projection;
  return projection ? projection->of(plane, projection->continuum(), at) : at(plane);
}

CubeView CalibratedTally::cube_error(size_t first, const AddedNoise* added) const {
  if (added != nullptr && !added->error) added = nullptr;
  const auto is_lit = [=, this](size_t pixel) {
    return tally_.lit[pixel] != 0 || (added != nullptr && added->is_lit(pixel));
  };
  const auto fill = [=, this](size_t pixel, std::span<float> planes) {
    const double factor = pixel_factor(pixel), to_brightness = per_watt(pixel);
    for (size_t c = first; c < first + planes.size(); ++c) {
      double variance =
          added != nullptr ? std::pow(error_in_plane(*added, pixel, c) * to_brightness, 2) : 0;
      if (tally_.lit[pixel] != 0) {
        variance +=
            tally_.variance(pixel, c, tally_.cube_squares.data()[tally_.start_of(pixel) + c]) *
            std::pow(factor * plane_brightness_[c], 2);
      }
      planes[c - first] = static_cast<float>(std::sqrt(variance));
    }
  };
  return {is_lit, fill, unit_};
}

CubeView CalibratedTally::cube_noise(size_t sampled, const AddedNoise& added) const {
  const size_t count = tally_.options.replicated.size();
  const auto sum_at = [this, count](size_t pixel, size_t replica, size_t k) -> double {
    return k < count ? tally_.replicas.data()[(pixel * kReplicas + replica) * count + k] : 0;
  };
  const PassReplicas replicas(tally_.passes);
  // Where the sum is made exact, the noise that all the pixels share is taken out with that.
  std::vector<NoiseSamples> shared(sampled);
  for (size_t k = 0; is_exact_ && k < count; ++k) {
    NoiseSamples sums{};
    for (size_t pixel = 0; pixel < tally_.lit.size(); ++pixel) {
      for (size_t r = 0; r < kReplicas && tally_.lit[pixel] != 0; ++r)
        sums[r] += sum_at(pixel, r, k);
    }
    const double whole = tally_.spectra(tally_.options.parts(), tally_.options.replicated[k]);
    shared[k] = replicas.samples([&](size_t r) { return whole > 0 ? sums[r] / whole : 0; });
  }
  const auto fill = [=, this, &added](size_t pixel, std::span<float> planes) {
    const double to_brightness = per_watt(pixel), factor = pixel_factor(pixel);
    for (size_t k = 0; k < sampled; ++k) {
      double light = 0;
      for (size_t r = 0; r < kReplicas; ++r) light += sum_at(pixel, r, k);
      const NoiseSamples own = replicas.samples([&](size_t r) { return sum_at(pixel, r, k); });
      const double scale = k < count ? factor * brightness_[tally_.options.replicated[k]] : 0;
      for (size_t r = 0; r < kReplicas; ++r) {
        planes[k * kReplicas + r] =
            static_cast<float>(scale * (own[r] - light * shared[k][r]) +
                               (added.sample ? added.sample(pixel, r, k) * to_brightness : 0));
      }
    }
  };
  return {[this, &added](size_t pixel) { return tally_.lit[pixel] != 0 || added.is_lit(pixel); },
          fill, unit_};
}

double CalibratedTally::noise(const AddedNoise& added) const {
  return tally_.noise(
      [&](size_t pixel, size_t c) { return error_in_plane(added, pixel, c) / plane_per_pass_[c]; });
}

}  // namespace sunrise
