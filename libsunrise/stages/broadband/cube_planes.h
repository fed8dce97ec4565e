// A pixel's spectrum as the planes of the FITS cube: in MJy/sr, behind the intergalactic medium.
#pragma once

#include "libsunrise/stages/broadband/spectra.h"
#include "libsunrise/stages/broadband/telescope.h"

namespace sunrise {

class CubePlanes {
 public:
  // `passed` is each line's intergalactic transmission, and `dimming` multiplies all light.
  CubePlanes(const Telescope& telescope, std::span<const double> passed, double dimming,
             bool is_signed = false);

  // The cube is wavelength, pixel.
  void fill(const FullSpectra& spectra, size_t pixel, std::span<float> cube) const;

 private:
  // A line is absorbed at its own wavelength, which may lie across a step from that of its bin.
  struct LineExcess {
    size_t line, bin;
    double factor;  // what the line adds to the plane beyond its part of the bin's light
  };

  double least_;
  std::vector<double> factors_;
  std::vector<LineExcess> excesses_;
};

}  // namespace sunrise
