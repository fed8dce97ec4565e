// An image as a telescope delivers it: blurred, and on other pixels. Both keep its flux.
#pragma once

#include "libsunrise/core/matrix.h"

namespace sunrise {

using Image = Matrix<double>;  // y, x; a surface brightness

// Lengths are in pixels of the incoming image.
struct Instrument {
  double pixel = 1;
  double gaussian_fwhm = 0;
  Image kernel;             // a point spread function about its middle, or empty
  double kernel_pixel = 1;  //
};

// The detector's pixels cover the image, and share its middle.
size_t detector_pixels(size_t incoming, double pixel);

// Light that would be blurred over the image's edge stays within it.
Image observe(const Image& image, const Instrument& instrument);

// The standard errors of the result, for independent errors of the incoming pixels.
Image observe_errors(const Image& errors, const Instrument& instrument);

}  // namespace sunrise
