#include "libsunrise/transfer/bands.h"

#include <algorithm>
#include <cmath>

#include "libsunrise/core/wavelength_grid.h"

namespace sunrise {

Bands::Bands(const Channels& channels, size_t most) : channel_widths_(channels.widths()) {
  const std::vector<double>& wavelength = channels.continuum;
  const std::vector<double> edges = bin_edges(wavelength);
  const size_t count = std::min(most, wavelength.size());
  for (size_t band = 0; band < count; ++band) {
    const size_t first = band * wavelength.size() / count,
                 end = (band + 1) * wavelength.size() / count;
    band_of_.resize(end, band);
    edges_.push_back(edges[first]);
    widths_.push_back(end == first + 1 ? channel_widths_[first] : edges[end] - edges[first]);
    wavelength_.push_back(end == first + 1 ? wavelength[first]
                                           : std::sqrt(edges[first] * edges[end]));
  }
  edges_.push_back(edges.back());
  for (const double line : channels.lines) {
    const double inside = std::clamp(line, wavelength.front(), wavelength.back());
    band_of_.push_back(band_of_[bin_holding(wavelength, inside).value_or(0)]);
  }
}

Matrix<double> Bands::gather(const Matrix<double>& luminosity) const {
  Matrix<double> watts(luminosity.rows, size());
  for (size_t row = 0; row < watts.rows; ++row) {
    for (size_t c = 0; c < band_of_.size(); ++c)
      watts(row, band_of_[c]) += luminosity(row, c) * channel_widths_[c];
  }
  return watts;
}

Optics Bands::mean_optics(const Optics& optics, const Matrix<double>& luminosity) const {
  constexpr double kTiny = 1e-90;  // gives a band without light or without dust plain means
  const std::vector<double> zeros(size());
  Optics mean{wavelength_,
              zeros,
              zeros,
              zeros,
              optics.phase_cosine,
              Matrix<double>(optics.phase.empty() ? 0 : size(), optics.phase.columns)};
  std::vector<double> light = zeros, extinguished = zeros, scattered = zeros;
  for (size_t c = 0; c < band_of_.size(); ++c) {
    const size_t band = band_of_[c];
    double watts = kTiny;
    for (size_t row = 0; row < luminosity.rows; ++row)
      watts += luminosity(row, c) * channel_widths_[c];
    const double extinction = watts * (optics.opacity[c] + kTiny);
    const double scattering = extinction * (optics.albedo[c] + kTiny);
    light[band] += watts, extinguished[band] += extinction, scattered[band] += scattering;
    mean.opacity[band] += watts * optics.opacity[c];
    mean.albedo[band] += extinction * optics.albedo[c];
    mean.asymmetry[band] += scattering * optics.asymmetry[c];
    for (size_t i = 0; i < mean.phase.columns; ++i)
      mean.phase(band, i) += scattering * optics.phase(c, i);
  }
  for (size_t band = 0; band < size(); ++band) {
    mean.opacity[band] /= light[band];
    mean.albedo[band] /= extinguished[band];
    mean.asymmetry[band] /= scattered[band];
    for (size_t i = 0; i < mean.phase.columns; ++i) mean.phase(band, i) /= scattered[band];
  }
  return mean;
}

}  // namespace sunrise
