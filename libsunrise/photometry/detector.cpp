#include "libsunrise/photometry/detector.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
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
Image resample_and_turn(const Image& image, const std::vector<Spread>& along, size_t outgoing,
                        double pixel, bool is_variance) {
  Image turned(outgoing, image.rows);
  std::vector<Spread> weights = along;
  for (Spread& spread : weights) {
    for (double& share : spread.shares) share = share / pixel * (is_variance ? share / pixel : 1);
  }
  // Rows go side by side, so that the sums run in vectors and fill whole lines of the cache.
  constexpr size_t kRows = 16;
  using Column = std::array<double, kRows>;
  tbb::parallel_for(size_t{0}, image.rows, kRows, [&](size_t first) {
    const size_t rows = std::min(kRows, image.rows - first);
    std::vector<Column> sums(outgoing);
    for (size_t x = 0; x < image.columns; ++x) {
      Column light{};
      for (size_t y = 0; y < rows; ++y) light[y] = image(first + y, x);
      if (light == Column{}) continue;
      Column* sum = &sums[weights[x].first];
      for (const double weight : weights[x].shares) {
        for (size_t y = 0; y < kRows; ++y) (*sum)[y] += light[y] * weight;
        ++sum;
      }
    }
    for (size_t j = 0; j < outgoing; ++j) std::copy_n(sums[j].begin(), rows, &turned(j, first));
  });
  return turned;
}

Image resample(Image image, size_t rows, size_t columns, double pixel, double sigma,
               bool is_variance) {
  for (const size_t outgoing : {columns, rows}) {
    image = resample_and_turn(image, spreads(image.columns, outgoing, pixel, sigma), outgoing,
                              pixel, is_variance);
  }
  return image;
}

double sigma_of(const Instrument& instrument) {
  return instrument.gaussian_fwhm / std::sqrt(8 * std::numbers::ln2);
}

double half(size_t count) { return static_cast<double>(count) / 2; }

// A point spread function as weights on a lattice about its middle. Each point moves its share of
// an incoming pixel, whole, by its own offset: that is the Gaussian's blur, for any shape.
struct Lattice {
  Image weights;
  double step;  // one over a whole number, so that the moved pixels tile without ripples
};

// Shares each point between the two whole offsets beside it.
Lattice on_whole_pixels(Lattice lattice) {
  for (int axis = 0; axis < 2; ++axis) {
    const size_t points = lattice.weights.columns;
    const double middle = half(points - 1), reach = std::floor(middle * lattice.step) + 1;
    std::vector<Spread> along;
    for (size_t i = 0; i < points; ++i) {
      const double at = reach + (static_cast<double>(i) - middle) * lattice.step;
      const double beyond = at - std::floor(at);
      along.push_back({static_cast<size_t>(at), {1 - beyond, beyond}});
    }
    lattice.weights =
        resample_and_turn(lattice.weights, along, 2 * static_cast<size_t>(reach) + 1, 1, false);
  }
  return {std::move(lattice.weights), 1};
}

Lattice lattice_of(const Instrument& instrument, const Image& image) {
  // More points than this across an incoming and a detector pixel only cost time.
  constexpr double kMostPoints = 12;
  const double finest = std::max(1.0, std::floor(kMostPoints / (1 + instrument.pixel)));
  const double step = 1 / std::clamp(std::ceil(1 / instrument.kernel_pixel - 1e-3), 1.0, finest);
  const double pixel = step / instrument.kernel_pixel;
  const double sigma = sigma_of(instrument) / instrument.kernel_pixel;
  const auto points = [&](size_t given) {
    const size_t count = detector_pixels(given + static_cast<size_t>(std::ceil(12 * sigma)), pixel);
    return count + (count + given) % 2;  // a middle on a pixel stays on one
  };
  const Image& given = instrument.kernel;
  Lattice lattice{resample(given, points(given.rows), points(given.columns), pixel, sigma, false),
                  step};
  // Where the detector's pixels are made of whole incoming ones, finer offsets change nothing.
  const auto is_aligned = [&](size_t incoming) {
    const double margin =
        half(detector_pixels(incoming, instrument.pixel)) * instrument.pixel - half(incoming);
    return margin == std::floor(margin) && instrument.pixel == std::floor(instrument.pixel);
  };
  return is_aligned(image.rows) && is_aligned(image.columns) ? on_whole_pixels(std::move(lattice))
                                                             : lattice;
}

// Along one axis: the incoming pixels whose light can reach an interval, and for each of them, by
// the lattice's point, the share of the moved pixel that lies in it.
struct Reach {
  size_t first = 0;
  std::vector<Spread> pixels;
};

// The interval is measured from the image's middle.
Reach reach_of(double from, double to, size_t incoming, size_t points, double step) {
  const auto within = [](double index, size_t count) {
    return static_cast<size_t>(std::clamp(index, 0.0, static_cast<double>(count)));
  };
  const double margin = half(points - 1) * step;
  Reach reach{within(from + half(incoming) - margin, incoming), {}};
  for (size_t i = reach.first; i < within(std::ceil(to + half(incoming) + margin), incoming); ++i) {
    const double left = static_cast<double>(i) - half(incoming) - margin;
    Spread& spread =
        reach.pixels.emplace_back(Spread{within((from - 1 - left) / step + 1, points), {}});
    for (size_t k = spread.first; k < within(std::ceil((to - left) / step), points); ++k) {
      const double moved = left + static_cast<double>(k) * step;
      spread.shares.push_back(std::max(0.0, std::min(to, moved + 1) - std::max(from, moved)));
    }
  }
  return reach;
}

// Sums each row of the weights for each pixel in reach: rows of the lattice by those pixels.
Image sum_along_rows(const Image& weights, const Reach& reach) {
  Image sums(weights.rows, reach.pixels.size());
  for (size_t row = 0; row < weights.rows; ++row) {
    for (size_t x = 0; x < sums.columns; ++x) {
      const Spread& spread = reach.pixels[x];
      sums(row, x) = std::inner_product(spread.shares.begin(), spread.shares.end(),
                                        weights.row(row).data() + spread.first, 0.0);
    }
  }
  return sums;
}

// Then down the columns, for one row of incoming pixels.
void sum_down_columns(const Image& sums, const Spread& spread, std::vector<double>& result) {
  result.assign(sums.columns, 0);
  for (size_t k = 0; k < spread.shares.size(); ++k) {
    const double share = spread.shares[k];
    const std::span<const double> row = sums.row(spread.first + k);
    for (size_t x = 0; x < row.size(); ++x) result[x] += share * row[x];
  }
}

// Divides each pixel by the weight that stays on the detector, so that no light is lost.
void keep_light(const Lattice& lattice, double half_height, double half_width, bool is_variance,
                Image& image) {
  const Image& weights = lattice.weights;
  const Reach down = reach_of(-half_height, half_height, image.rows, weights.rows, lattice.step);
  const Image sums = sum_along_rows(
      weights, reach_of(-half_width, half_width, image.columns, weights.columns, lattice.step));
  tbb::parallel_for(size_t{0}, image.rows, [&](size_t y) {
    std::vector<double> kept;
    sum_down_columns(sums, down.pixels[y], kept);
    for (size_t x = 0; x < image.columns; ++x)
      image(y, x) = kept[x] > 0 ? image(y, x) / (is_variance ? kept[x] * kept[x] : kept[x]) : 0;
  });
}

// Blurred pixels are not independent, so blur and detector act as one weight, which is squared.
Image through_kernel(Image image, const Instrument& instrument, bool is_variance) {
  const Lattice lattice = lattice_of(instrument, image);
  const double pixel = instrument.pixel;
  Image result(detector_pixels(image.rows, pixel), detector_pixels(image.columns, pixel));
  keep_light(lattice, half(result.rows) * pixel, half(result.columns) * pixel, is_variance, image);
  const auto reach = [&](size_t index, size_t outgoing, size_t incoming, size_t points) {
    const double from = (static_cast<double>(index) - half(outgoing)) * pixel;
    return reach_of(from, from + pixel, incoming, points, lattice.step);
  };
  std::vector<Reach> rows;
  for (size_t row = 0; row < result.rows; ++row)
    rows.push_back(reach(row, result.rows, image.rows, lattice.weights.rows));
  tbb::parallel_for(size_t{0}, result.columns, [&](size_t column) {
    const Reach across = reach(column, result.columns, image.columns, lattice.weights.columns);
    const Image sums = sum_along_rows(lattice.weights, across);
    std::vector<double> weight, total;
    for (size_t row = 0; row < result.rows; ++row) {
      total.assign(sums.columns, 0);
      for (size_t y = 0; y < rows[row].pixels.size(); ++y) {
        sum_down_columns(sums, rows[row].pixels[y], weight);
        const double* light = image.row(rows[row].first + y).data() + across.first;
        for (size_t x = 0; x < total.size(); ++x)
          total[x] += light[x] * (is_variance ? weight[x] * weight[x] : weight[x]);
      }
      result(row, column) =
          std::reduce(total.begin(), total.end()) / std::pow(pixel, is_variance ? 4 : 2);
    }
  });
  return result;
}

Image onto_detector(Image image, const Instrument& instrument, bool is_variance) {
  if (!instrument.kernel.empty()) return through_kernel(std::move(image), instrument, is_variance);
  if (instrument.pixel == 1 && instrument.gaussian_fwhm == 0) return image;
  const size_t rows = detector_pixels(image.rows, instrument.pixel),
               columns = detector_pixels(image.columns, instrument.pixel);
  return resample(std::move(image), rows, columns, instrument.pixel, sigma_of(instrument),
                  is_variance);
}

}  // namespace

size_t detector_pixels(size_t incoming, double pixel) {
  return std::max<size_t>(
      1, static_cast<size_t>(std::ceil(static_cast<double>(incoming) / pixel - 1e-9)));
}

Image observe(Image image, const Instrument& instrument) {
  return onto_detector(std::move(image), instrument, false);
}

Image observe_errors(Image errors, const Instrument& instrument) {
  Image variance = std::move(errors);
  for (double& value : variance.values) value *= value;
  variance = onto_detector(std::move(variance), instrument, true);
  for (double& value : variance.values) value = std::sqrt(value);
  return variance;
}

}  // namespace sunrise
