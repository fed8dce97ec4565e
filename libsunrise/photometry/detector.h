// An image as a telescope delivers it: blurred, and on other pixels. Both keep its flux.
//   out_j     = sum over i of  w_ji in_i / pixel^2
//   error_j^2 = sum over i of  (w_ji error_i / pixel^2)^2
// w_ji is the share of incoming pixel i, taken as a uniform square, that the blur brings into the
// detector's pixel j. Its sum over j is 1. The blur is a Gaussian of sigma = FWHM / sqrt(8 ln 2),
// cut at about 6 sigma, convolved with `kernel` if there is one. It is the same over the whole
// image. No photon or read noise is added.
#pragma once

#include "libsunrise/core/matrix.h"

namespace sunrise {

using Image = Matrix<double>;  // y, x; a surface brightness

// Lengths are in pixels of the incoming image.
struct Instrument {
  double pixel = 1;
  double gaussian_fwhm = 0;
  Image kernel;             // a point spread function about its middle, or empty
  double kernel_pixel = 1;  // the side of that function's pixels
};

// The detector's pixels cover the image, and share its middle.
size_t detector_pixels(size_t incoming, double pixel);

// Light that would be blurred over the image's edge stays within it.
Image observe(Image image, const Instrument& instrument);

// The standard errors of the result, for independent errors of the incoming pixels.
Image observe_errors(Image errors, const Instrument& instrument);

}  // namespace sunrise
