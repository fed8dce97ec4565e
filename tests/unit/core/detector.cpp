#include "libsunrise/photometry/detector.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "libsunrise/core/random.h"

namespace sunrise {
namespace {

Image random_image(size_t rows, size_t columns) {
  Image image(rows, columns);
  Random random(rows);
  for (double& value : image.values) value = 0.5 + random.uniform();
  return image;
}

double sum(const Image& image) { return std::reduce(image.values.begin(), image.values.end()); }

double worst_offset(const Image& found, const Image& right) {
  REQUIRE(found.values.size() == right.values.size());
  double worst = 0;
  for (size_t i = 0; i < right.values.size(); ++i)
    worst = std::max(worst, std::abs(found.values[i] / right.values[i] - 1));
  return worst;
}

}  // namespace

TEST_CASE("under any kernel the light is kept, and errors are those of independent pixels") {
  const Image errors = random_image(7, 10);
  for (const double pixel : {0.4, 1.0, 1.7, 2.0, 3.0}) {
    for (const double kernel_pixel : {0.13, 0.5, 1.0, 2.3}) {
      CAPTURE(pixel);
      CAPTURE(kernel_pixel);
      const Instrument instrument{pixel, 0, random_image(5, 8), kernel_pixel};
      Image right = observe(Image(errors.rows, errors.columns), instrument);
      for (size_t i = 0; i < errors.values.size(); ++i) {
        Image one(errors.rows, errors.columns);
        one.values[i] = errors.values[i];
        const Image seen = observe(one, instrument);
        REQUIRE(sum(seen) * pixel * pixel == doctest::Approx(errors.values[i]));
        for (size_t j = 0; j < seen.values.size(); ++j)
          right.values[j] = std::hypot(right.values[j], seen.values[j]);
      }
      CHECK(worst_offset(observe_errors(errors, instrument), right) < 1e-9);
    }
  }
}

TEST_CASE("a Gaussian gives the same image and errors as a kernel and as a width") {
  constexpr size_t kSide = 120;
  const Image image = random_image(12, 15);
  for (const double sigma : {0.5, 1.5}) {
    Image kernel(kSide, kSide);
    for (size_t y = 0; y < kSide; ++y) {
      for (size_t x = 0; x < kSide; ++x) {
        const double radius = std::hypot(y - 59.5, x - 59.5) / 12;
        kernel(y, x) = std::exp(-radius * radius / 2);
      }
    }
    for (const double pixel : {0.3, 1.0, 1.6, 3.0}) {
      CAPTURE(sigma);
      CAPTURE(pixel);
      const Instrument file{pixel, 0, kernel, sigma / 12}, number{pixel, 2.35482 * sigma};
      CHECK(worst_offset(observe(image, file), observe(image, number)) < 0.02);
      CHECK(worst_offset(observe_errors(image, file), observe_errors(image, number)) < 0.02);
    }
  }
}

TEST_CASE("a kernel moves light the way that it lies") {
  Image point(9, 9), kernel(5, 5);
  point(4, 4) = kernel(3, 0) = 1;
  CHECK(observe(point, {1, 0, kernel, 1})(5, 2) == doctest::Approx(1));
}

}  // namespace sunrise
