// The errors of blurred or binned images. Pixels share their noise: rays are dealt out evenly,
// which makes it cancel over an area, and a cell that is heated too much is bright in all its
// pixels, which makes it add up.
#pragma once

#include "libsunrise/model/results.h"
#include "libsunrise/photometry/detector.h"
#include "libsunrise/stages/broadband/stored_planes.h"

namespace sunrise {

class NoiseCorrelation {
 public:
  // From the camera's cube_noise, and its whole spectrum.
  NoiseCorrelation(const ResultSource& transfer, const Camera& camera,
                   std::span<const double> wavelength, std::span<const double> spectrum);

  // Corrects what observe_errors gave, for a band at this wavelength of the rest frame, by no
  // less than the factor `least`. The noise of Q and U adds up as that of I does, but never
  // cancels.
  void correct(const Instrument& instrument, double wavelength, Image& errors, double least = 0);

  // The most memory that it takes, for planes of up to this many pixels.
  static double bytes(const ResultSource& transfer, const Camera& camera, double pixels);

 private:
  struct Run {
    size_t first = 0, count = 0;
    bool has(size_t index) const { return index >= first && index < first + count; }
  };

  void load(size_t lower, size_t upper, size_t replica);
  double sample(size_t wavelength, size_t replica, size_t pixel) const;

  const ResultSource& transfer_;
  const Camera& camera_;
  std::vector<double> scales_;  // by sampled wavelength; one over the camera's spectrum
  Run wavelengths_, replicas_;  // those that are loaded
  StoredPlanes samples_;
};

}  // namespace sunrise
