// A few bands in place of many channels, so that a radiation field fits in every cell.
//   kappa = sum of L kappa / sum of L,   a = sum of L kappa a / sum of L kappa
//   g     = sum of L kappa a g / sum of L kappa a,   and a tabulated phase function likewise
// The sums run over a band's channels, and L is the emitted power in each. The means are exact in
// thin dust. In thick dust they miss that a band's light reddens on its way.
#pragma once

#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/dust/optics.h"
#include "libsunrise/model/channels.h"

namespace sunrise {

// Runs of neighbouring wavelengths. A line belongs to the band that it lies in.
class CoarseBands {
 public:
  CoarseBands(const Channels& channels, size_t most);  // in equal numbers
  // Narrowest where the rows of `luminosity` hold the most light.
  CoarseBands(const Channels& channels, size_t most, const Matrix<double>& luminosity);

  size_t size() const { return wavelength_.size(); }
  const std::vector<double>& wavelength() const { return wavelength_; }  // the middles
  const std::vector<double>& edges() const { return edges_; }
  const std::vector<double>& widths() const { return widths_; }

  // From row, channel to row, band; in W.
  Matrix<double> gather(const Matrix<double>& luminosity) const;

  // Means weighted by the light of all the rows, which are exact where the dust is thin.
  Optics mean_optics(const Optics& optics, const Matrix<double>& luminosity) const;

 private:
  // Each band gets an equal part of `measure`, which is given for each wavelength.
  CoarseBands(const Channels& channels, size_t most, const std::vector<double>& measure);

  std::vector<size_t> band_of_;  // by channel
  std::vector<double> channel_widths_, wavelength_, edges_, widths_;
};

}  // namespace sunrise
