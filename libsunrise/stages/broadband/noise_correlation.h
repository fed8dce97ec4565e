// The errors of blurred or binned images. Pixels share their noise: rays are dealt out evenly,
// which makes it cancel over an area, and a cell that is heated too much is bright in all its
// pixels, which makes it add up.
#pragma once

#include "libsunrise/model/results.h"
#include "libsunrise/photometry/detector.h"

namespace sunrise {

class NoiseCorrelation {
 public:
  // From the camera's cube_noise, and its whole spectrum. Without that cube, pixels count as
  // independent.
  NoiseCorrelation(const ResultSource& transfer, const Camera& camera,
                   std::span<const double> wavelength, std::span<const double> spectrum);

  // The standard errors of observe(image), for a band at this wavelength of the rest frame.
  Image observed_errors(const Image& errors, const Instrument& instrument, double wavelength) const;

 private:
  std::vector<double> sampled_;  // wavelengths
  Matrix<float> samples_;        // plane, pixel; over the camera's spectrum
};

}  // namespace sunrise
