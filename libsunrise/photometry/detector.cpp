#include "libsunrise/photometry/detector.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace sunrise {
namespace {

// How one incoming pixel is shared among a run of outgoing ones, along one axis.
struct Spread {
  size_t first;
  std::vector<double> shares;
};

// The twice integrated Gaussian. Its second difference is the overlap of two blurred boxes.
double ramp(double x, double sigma) {
  if (sigma == 0) return std::max(x, 0.0);
  const double z = x / sigma / std::numbers::sqrt2;
  return x * std::erfc(-z) / 2 +
         sigma * std::exp(-z * z) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

std::vector<Spread> spreads(size_t incoming, size_t outgoing, double pixel, double sigma) {
  const double start = (static_cast<double>(incoming) - pixel * static_cast<double>(outgoing)) / 2;
  const auto pixel_at = [&](double x) {
    return static_cast<size_t>(
        std::clamp((x - start) / pixel, 0.0, static_cast<double>(outgoing - 1)));
  };
  std::vector<Spread> all;
  for (size_t i = 0; i < incoming; ++i) {
    const auto left = static_cast<double>(i);
    const auto below = [&](size_t edge) {
      const double x = start + pixel * static_cast<double>(edge) - left;
      return ramp(x, sigma) - ramp(x - 1, sigma);
    };
    Spread spread{pixel_at(left - 6 * sigma), {}};
    const size_t end = pixel_at(left + 1 + 6 * sigma) + 1;
    for (size_t j = spread.first; j < end; ++j) {
      spread.shares.push_back(std::max(0.0, below(j + 1) - below(j)) /
                              (below(end) - below(spread.first)));
    }
    all.push_back(std::move(spread));
  }
  return all;
}

// Resamples the rows, and returns them as columns. Variances go with the shares' squares.
Image resample_and_turn(const Image& image, size_t outgoing, double pixel, double sigma,
                        bool is_variance) {
  const std::vector<Spread> along = spreads(image.columns, outgoing, pixel, sigma);
  Image turned(outgoing, image.rows);
  tbb::parallel_for(size_t{0}, image.rows, [&](size_t y) {
    for (size_t x = 0; x < image.columns; ++x) {
      for (size_t k = 0; k < along[x].shares.size(); ++k) {
        const double share = along[x].shares[k] / pixel;
        turned(along[x].first + k, y) += image(y, x) * (is_variance ? share * share : share);
      }
    }
  });
  return turned;
}

Image resample(const Image& image, size_t rows, size_t columns, double pixel, double sigma,
               bool is_variance) {
  return resample_and_turn(resample_and_turn(image, columns, pixel, sigma, is_variance), rows,
                           pixel, sigma, is_variance);
}

Image onto_detector(const Image& image, const Instrument& instrument, bool is_variance) {
  const double sigma = instrument.gaussian_fwhm / std::sqrt(8 * std::numbers::ln2);
  if (instrument.pixel == 1 && sigma == 0) return image;
  return resample(image, detector_pixels(image.rows, instrument.pixel),
                  detector_pixels(image.columns, instrument.pixel), instrument.pixel, sigma,
                  is_variance);
}

// On the incoming pixels, with odd sides and a sum of 1.
Image native_kernel(const Instrument& instrument) {
  const double pixel = 1 / instrument.kernel_pixel;
  const Image& given = instrument.kernel;
  Image kernel = resample(given, detector_pixels(given.rows, pixel) | 1,
                          detector_pixels(given.columns, pixel) | 1, pixel, 0, false);
  const double sum = std::reduce(kernel.values.begin(), kernel.values.end());
  for (double& value : kernel.values) value /= sum;
  return kernel;
}

// Light is mirrored at the edges.
Image convolve(const Image& image, const Image& kernel) {
  const auto mirrored = [](size_t place, size_t kernel_size, size_t size) {
    const size_t folded = (place + 2 * size * kernel_size - kernel_size / 2) % (2 * size);
    return folded < size ? folded : 2 * size - 1 - folded;
  };
  Image wide(image.rows + kernel.rows - 1, image.columns + kernel.columns - 1);
  tbb::parallel_for(size_t{0}, wide.rows, [&](size_t y) {
    for (size_t j = y < image.rows ? 0 : y - image.rows + 1; j < std::min(kernel.rows, y + 1);
         ++j) {
      for (size_t i = 0; i < kernel.columns; ++i) {
        const double share = kernel(j, i);
        for (size_t x = 0; share != 0 && x < image.columns; ++x)
          wide(y, x + i) += share * image(y - j, x);
      }
    }
  });
  Image result(image.rows, image.columns);
  for (size_t y = 0; y < wide.rows; ++y) {
    for (size_t x = 0; x < wide.columns; ++x) {
      result(mirrored(y, kernel.rows, image.rows), mirrored(x, kernel.columns, image.columns)) +=
          wide(y, x);
    }
  }
  return result;
}

}  // namespace

size_t detector_pixels(size_t incoming, double pixel) {
  return std::max<size_t>(
      1, static_cast<size_t>(std::ceil(static_cast<double>(incoming) / pixel - 1e-9)));
}

Image observe(const Image& image, const Instrument& instrument) {
  return onto_detector(
      instrument.kernel.empty() ? image : convolve(image, native_kernel(instrument)), instrument,
      false);
}

Image observe_errors(const Image& errors, const Instrument& instrument) {
  Image variance = errors;
  for (double& value : variance.values) value *= value;
  if (instrument.kernel.empty()) {
    variance = onto_detector(variance, instrument, true);
  } else {
    // Blurred pixels are not independent. So the kernel is first averaged over a detector pixel,
    // and the variance that its square gives is then only sampled.
    const auto side = static_cast<size_t>(std::max(1.0, std::round(instrument.pixel))) | 1;
    const Image box(side, side, 1.0 / static_cast<double>(side * side));
    const Image kernel = native_kernel(instrument);
    Image padded(kernel.rows + side - 1, kernel.columns + side - 1);
    for (size_t y = 0; y < kernel.rows; ++y)
      std::ranges::copy(kernel.row(y), &padded(y + side / 2, side / 2));
    padded = convolve(padded, box);
    for (double& value : padded.values) value *= value;
    variance = onto_detector(convolve(variance, padded), instrument, false);
  }
  for (double& value : variance.values) value = std::sqrt(value);
  return variance;
}

}  // namespace sunrise
