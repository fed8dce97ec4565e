// From a tally's sums to spectra and cubes in physical units.
//   4 pi d^2 F = total <x> / N                       W/micron, or W in a line
//   I          = total <x> / N / (4 pi area)         W/m2/micron/sr, or W/m2/sr
// <x> is the tally's mean over the passes, of all the light or of a pixel's, N the rays in a pass,
// and `total` the channel's emitted luminosity. `area` is Camera::pixel_area, in m2. Errors scale
// alike, and AddedNoise joins them in quadrature. Cosmological dimming is left to broadband.
#pragma once

#include "libsunrise/model/results.h"
#include "libsunrise/transfer/heating/coarse_bands.h"
#include "libsunrise/transfer/tally/camera_tally.h"

namespace sunrise {

// How the lines join the continuum's bins, for a tally with these tables.
std::vector<TallyOptions::Fold> folds_of(const Channels& channels, const ChannelTables& colours);

// Sums are shares of a channel's total, so a bin that holds a line but no continuum needs one.
void give_line_bins_a_unit(const Channels& channels, ChannelTables& colours);

// Light that is added to a camera's as it is written: one spectrum times one image.
struct AddedLight {
  std::vector<double> spectrum;  // per micron; empty for none
  std::vector<double> image;     // W/kpc2
};

// Noise that is independent of a camera's own rays. Values are the W/micron within a pixel.
struct AddedNoise {
  std::function<double(size_t pixel, size_t channel)> error;  // empty for none
  // `k` counts the wavelengths at which the noise is sampled.
  std::function<double(size_t pixel, size_t replica, size_t k)> sample;
  std::function<bool(size_t pixel)> is_lit = [](size_t) { return false; };  // by added light alone
};

class CalibratedTally {
 public:
  CalibratedTally(const CameraTally& tally, const ChannelTables& colours, size_t rays_in_pass);

  // Scales each channel so that the whole spectrum is this one, which is known without rays.
  void calibrate(std::span<const double> exact);

  // By channel. Parts are those of CameraTally::spectra.
  std::vector<double> spectrum(size_t part) const;
  std::vector<double> spectrum_error(size_t part) const;

  // Of the noise of the whole spectrum, for each of the options' pairs; 0 where there is none.
  std::vector<double> correlations() const;

  // Of the planes from `first` on. What is added is by channel. The views refer to this object.
  CubeView cube(const ZeroedFloats& sums, size_t first, const AddedLight* added = nullptr) const;
  CubeView cube_error(size_t first = 0, const AddedNoise* added = nullptr) const;
  // Samples at `sampled` wavelengths, of which the first are the tally's replicated channels.
  CubeView cube_noise(size_t sampled, const AddedNoise& added) const;

  double noise(const AddedNoise& added) const;  // as CameraTally::noise

 private:
  float pixel_factor(size_t pixel) const;
  double error_in_plane(const AddedNoise& added, size_t pixel, size_t plane) const;
  double per_watt(size_t pixel) const;  // the surface brightness, in `unit_`

  const CameraTally& tally_;
  std::vector<double> per_pass_;   // turns one pass's sum into a luminosity
  std::vector<float> brightness_;  // turns a pixel's sum into a surface brightness, in `unit_`
  // The same two by plane. Without a projection, the planes are the channels.
  std::vector<double> plane_per_pass_;
  std::vector<float> plane_brightness_;
  double rays_in_pass_, area_, unit_ = 1;
  bool is_exact_ = false;  // in sum
};

// 1 for values around `typical` that a float holds with room to spare, and otherwise `typical`.
double unit_for(double typical);

}  // namespace sunrise
