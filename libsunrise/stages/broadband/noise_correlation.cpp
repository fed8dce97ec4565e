#include "libsunrise/stages/broadband/noise_correlation.h"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/replicas.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

// The samples of a large image do not fit in memory, and are read in parts.
constexpr double kMostSampleBytes = 520e6, kMostBlurringBytes = 400e6;

struct Part {
  size_t wavelengths, replicas;
};

// A band lies between two wavelengths, so a part has at least those.
Part part_that_fits(const ResultSource& transfer, const Camera& camera) {
  const auto planes = static_cast<size_t>(
      kMostSampleBytes / StoredPlanes::plane_bytes(transfer, camera, CubeKind::kNoise));
  return {
      std::min(std::max<size_t>(planes / kReplicas, 2), transfer.axes().sampled_wavelength.size()),
      std::clamp<size_t>(planes / 2, 1, kReplicas)};
}

// Each takes two images in double precision.
size_t blurred_at_once(double pixels) {
  return std::clamp<size_t>(static_cast<size_t>(kMostBlurringBytes / (16 * pixels)), 1, kReplicas);
}

template <class Visit>
void for_each_pixel(const Image& image, Visit visit) {
  tbb::parallel_for(size_t{0}, image.rows, [&](size_t y) {
    for (size_t x = 0; x < image.columns; ++x) visit(y * image.columns + x);
  });
}

}  // namespace

NoiseCorrelation::NoiseCorrelation(const ResultSource& transfer, const Camera& camera,
                                   std::span<const double> wavelength,
                                   std::span<const double> spectrum)
    : transfer_(transfer), camera_(camera) {
  for (const double at : transfer.axes().sampled_wavelength) {
    const double light =
        value_at(wavelength, spectrum, at) * units::kToBrightness / camera.pixel_area(0);
    scales_.push_back(light > 0 ? 1 / light : 0);
  }
}

double NoiseCorrelation::bytes(const ResultSource& transfer, const Camera& camera, double pixels) {
  const Part part = part_that_fits(transfer, camera);
  return static_cast<double>(part.wavelengths * part.replicas) *
             StoredPlanes::plane_bytes(transfer, camera, CubeKind::kNoise) +
         16 * pixels * static_cast<double>(blurred_at_once(pixels) + 1);
}

void NoiseCorrelation::load(size_t lower, size_t upper, size_t replica) {
  if (wavelengths_.has(lower) && wavelengths_.has(upper) && replicas_.has(replica)) return;
  const Part part = part_that_fits(transfer_, camera_);
  wavelengths_ = {std::min(lower, scales_.size() - part.wavelengths), part.wavelengths};
  replicas_ = {replica, std::min(part.replicas, kReplicas - replica)};
  std::vector<size_t> planes;
  for (size_t w = 0; w < wavelengths_.count; ++w) {
    for (size_t r = 0; r < replicas_.count; ++r)
      planes.push_back((wavelengths_.first + w) * kReplicas + replica + r);
  }
  samples_ = {};  // before the next are read
  samples_ = StoredPlanes(transfer_, camera_, CubeKind::kNoise, planes);
}

double NoiseCorrelation::sample(size_t wavelength, size_t replica, size_t pixel) const {
  const size_t k = (wavelength - wavelengths_.first) * replicas_.count + replica - replicas_.first;
  return static_cast<float>(samples_(k, pixel) * scales_[wavelength]);
}

// The samples tell by what factor independent pixels are wrong. The band's own errors set the size.
void NoiseCorrelation::correct(const Instrument& instrument, double wavelength, Image& errors,
                               double least) {
  if (scales_.empty()) return;
  const Bracket place = log_bracket(transfer_.axes().sampled_wavelength, wavelength);
  const size_t at_once = std::min<size_t>(
      blurred_at_once(static_cast<double>(std::max(camera_.pixels(), errors.values.size()))),
      tbb::this_task_arena::max_concurrency());
  // The variances before and on the detector.
  Image before(camera_.rows, camera_.columns), after(errors.rows, errors.columns);
  for (size_t first = 0; first < kReplicas;) {
    load(place.lower, place.upper, first);
    std::vector<Image> images(std::min(at_once, replicas_.first + replicas_.count - first));
    const auto add_squares = [&](Image& sum) {
      for_each_pixel(sum, [&](size_t i) {
        for (const Image& image : images) sum.values[i] += image.values[i] * image.values[i];
      });
    };
    tbb::parallel_for(size_t{0}, images.size(), [&](size_t k) {
      images[k] = Image(before.rows, before.columns);
      for_each_pixel(before, [&](size_t i) {
        images[k].values[i] = std::lerp(sample(place.lower, first + k, i),
                                        sample(place.upper, first + k, i), place.share);
      });
    });
    add_squares(before);
    tbb::parallel_for(size_t{0}, images.size(),
                      [&](size_t k) { images[k] = observe(std::move(images[k]), instrument); });
    add_squares(after);
    first += images.size();
  }
  for_each_pixel(before, [&](size_t i) { before.values[i] = std::sqrt(before.values[i]); });
  const Image if_independent = observe_errors(std::move(before), instrument);
  // Far below the peak, a blur's own rounding is all that is left.
  const double rounding = 1e-6 * std::ranges::max(if_independent.values);
  for_each_pixel(errors, [&](size_t i) {
    if (if_independent.values[i] > rounding)
      errors.values[i] *= std::max(least, std::sqrt(after.values[i]) / if_independent.values[i]);
  });
}

}  // namespace sunrise
