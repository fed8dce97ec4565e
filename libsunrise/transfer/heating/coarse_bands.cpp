#include "libsunrise/transfer/heating/coarse_bands.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

namespace {

// By channel. There may be thousands of rows, so they are read in their order.
std::vector<double> sum_of_rows(const Matrix<double>& luminosity, std::span<const double> factors,
                                double least) {
  std::vector<double> sums(factors.size(), least);
  for (size_t row = 0; row < luminosity.rows; ++row) {
    for (size_t c = 0; c < sums.size(); ++c) sums[c] += luminosity(row, c) * factors[c];
  }
  return sums;
}

// A low power of lambda L_lambda, per logarithm of wavelength, so that faint parts get bands too.
std::vector<double> light_measure(const Channels& channels, const Matrix<double>& luminosity) {
  std::vector<double> measure = bin_widths(channels.continuum);
  const std::vector<double> light =
      sum_of_rows(luminosity, std::vector<double>(measure.size(), 1), 0);
  for (size_t c = 0; c < measure.size(); ++c)
    measure[c] *= std::pow(light[c] * channels.continuum[c], 0.25) / channels.continuum[c];
  return measure;
}

}  // namespace

CoarseBands::CoarseBands(const Channels& channels, size_t most)
    : CoarseBands(channels, most, std::vector<double>(channels.continuum.size(), 1)) {}

CoarseBands::CoarseBands(const Channels& channels, size_t most, const Matrix<double>& luminosity)
    : CoarseBands(channels, most, light_measure(channels, luminosity)) {}

CoarseBands::CoarseBands(const Channels& channels, size_t most, const std::vector<double>& measure)
    : channel_widths_(channels.widths()) {
  const std::vector<double>& wavelength = channels.continuum;
  const std::vector<double> edges = bin_edges(wavelength);
  const size_t count = std::min(most, wavelength.size());
  double left = std::accumulate(measure.begin(), measure.end(), 0.0);
  for (size_t band = 0, first = 0, end = 0; band < count; ++band, first = end) {
    const size_t later = count - band - 1;
    const double goal = left * static_cast<double>(later) / static_cast<double>(later + 1);
    do {
      left -= measure[end++];
    } while (end + later < wavelength.size() && (later == 0 || left - measure[end] / 2 > goal));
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

Matrix<double> CoarseBands::gather(const Matrix<double>& luminosity) const {
  Matrix<double> watts(luminosity.rows, size());
  tbb::parallel_for(size_t{0}, watts.rows, [&](size_t row) {
    for (size_t c = 0; c < band_of_.size();) {
      const size_t band = band_of_[c];
      double sum = watts(row, band);
      for (; c < band_of_.size() && band_of_[c] == band; ++c)
        sum += luminosity(row, c) * channel_widths_[c];
      watts(row, band) = sum;
    }
  });
  return watts;
}

Optics CoarseBands::mean_optics(const Optics& optics, const Matrix<double>& luminosity) const {
  constexpr double kTiny = 1e-90;  // gives a band without light or without dust plain means
  const std::vector<double> zeros(size());
  Optics mean{wavelength_,
              zeros,
              zeros,
              zeros,
              optics.phase_cosine,
              Matrix<double>(optics.phase.empty() ? 0 : size(), optics.phase.columns)};
  const std::vector<double> by_channel = sum_of_rows(luminosity, channel_widths_, kTiny);
  std::vector<double> light = zeros, extinguished = zeros, scattered = zeros;
  for (size_t c = 0; c < band_of_.size(); ++c) {
    const size_t band = band_of_[c];
    const double watts = by_channel[c];
    const double extinction = watts * (optics.opacity[c] + kTiny);
    const double scattering = extinction * (optics.albedo[c] + kTiny);
    light[band] += watts, extinguished[band] += extinction, scattered[band] += scattering;
    mean.wavelength[band] += extinction * optics.wavelength[c];
    mean.opacity[band] += watts * optics.opacity[c];
    mean.albedo[band] += extinction * optics.albedo[c];
    mean.asymmetry[band] += scattering * optics.asymmetry[c];
    for (size_t i = 0; i < mean.phase.columns; ++i)
      mean.phase(band, i) += scattering * optics.phase(c, i);
  }
  for (size_t band = 0; band < size(); ++band) {
    mean.wavelength[band] /= extinguished[band];
    mean.opacity[band] /= light[band];
    mean.albedo[band] /= extinguished[band];
    mean.asymmetry[band] /= scattered[band];
    for (size_t i = 0; i < mean.phase.columns; ++i) mean.phase(band, i) /= scattered[band];
  }
  return mean;
}

}  // namespace sunrise
