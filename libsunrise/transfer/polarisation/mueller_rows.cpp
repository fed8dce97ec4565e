#include "libsunrise/transfer/polarisation/mueller_rows.h"

#include "libsunrise/transfer/scene/strategies.h"

namespace sunrise {
namespace {

// Strategy, column.
Matrix<double> band_means(const Matrix<double>& by_channel, const StrategyBands& bands,
                          double factor) {
  Matrix<double> means(kStrategies, by_channel.columns);
  for (size_t k = 0; k < kStrategies; ++k) {
    const double share = factor / static_cast<double>(bands[k].size());
    for (const size_t c : bands[k]) {
      for (size_t i = 0; i < means.columns; ++i) means(k, i) += share * by_channel(c, i);
    }
  }
  return means;
}

}  // namespace

MuellerRows::MuellerRows(const Optics& optics) {
  const Matrix<double>& given = optics.polarisation;
  const size_t angles = given.columns == Optics::kPeaks ? 0 : optics.phase_cosine.size();
  rows = ChannelRows(angles == 0 ? Optics::kPeaks : kElements * angles, given.rows);
  for (size_t c = 0; angles == 0 && c < given.rows; ++c) {
    for (size_t peak = 0; peak < Optics::kPeaks; ++peak)
      rows[peak][c] = static_cast<float>(given(c, peak));
    makes_circular |= given(c, 1) != 0;
  }
  for (size_t i = 0; i < angles; ++i) {
    const size_t angle = angles - 1 - i;
    versines.push_back(static_cast<float>(1 - optics.phase_cosine[angle]));
    for (size_t c = 0; c < given.rows; ++c) {
      rows[kElements * i][c] = static_cast<float>(optics.phase(c, angle));
      for (size_t element = 1; element < kElements; ++element)
        rows[kElements * i + element][c] =
            static_cast<float>(given(c, (element - 1) * angles + angle));
      makes_circular |= given(c, 2 * angles + angle) != 0;
    }
  }
}

Polariser::Polariser(const ChannelTables& colours, const std::vector<Optics>& optics) {
  constexpr double kSteering = 0.98;
  const StrategyBands bands = bands_by_opacity(colours, optics);
  for (const Optics& dust : optics) {
    const MuellerRows& own = at_channels.emplace_back(dust);
    is_plain &= own.versines.empty() && !own.makes_circular;
    at_strategies.emplace_back(
        Optics{.phase_cosine = dust.phase_cosine,
               .phase = band_means(dust.phase, bands, 1),
               .polarisation = band_means(dust.polarisation, bands, kSteering)});
  }
}

}  // namespace sunrise
