#include "libsunrise/transfer/scene/channel_tables.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sunrise {
namespace {

DustTables dust_colours(const Optics& optics, const std::vector<double>& total,
                        double column_unit) {
  const size_t channels = total.size();
  constexpr float kNever = -1e4;  // the logarithm of no scattering
  DustTables dust{ChannelRows(DustTables::kRows, channels)};
  std::fill_n(dust.rows[DustTables::kPhaseBase], dust.rows.width(), 1.0F);
  for (size_t c = 0; c < channels; ++c) {
    const double opacity = std::min(optics.opacity[c] * column_unit, 1e20);
    const double g =
        optics.phase.empty() && total[c] > 0 ? usable_asymmetry(optics.asymmetry[c]) : 0;
    while (std::pow(1 - std::abs(g), 3 * dust.short_order) < 1e-22) --dust.short_order;
    const double scattering = opacity * optics.albedo[c] * (1 - g * g);
    const auto set = [&](DustTables::Row row, double value) {
      dust.rows[row][c] = static_cast<float>(value);
    };
    set(DustTables::kExtinction, opacity * std::numbers::log2e);
    dust.most_opacity = std::max(dust.most_opacity, static_cast<float>(opacity));
    set(DustTables::kAbsorption, opacity * (1 - optics.albedo[c]));
    set(DustTables::kLogScattering, scattering > 0 ? std::log2(scattering) : kNever);
    set(DustTables::kPhaseBase, (1 - g) * (1 - g));
    set(DustTables::kPhaseSlope, 2 * g);
  }
  const size_t angles = optics.phase_cosine.size();
  dust.phase = ChannelRows(angles, channels);
  for (size_t i = 0; i < angles; ++i) {
    dust.versines.push_back(static_cast<float>(1 - optics.phase_cosine[angles - 1 - i]));
    for (size_t c = 0; c < channels; ++c) {
      dust.phase[i][c] = static_cast<float>(optics.phase(c, angles - 1 - i));
    }
  }
  return dust;
}

}  // namespace

double usable_asymmetry(double g) { return std::clamp(g, -0.99, 0.999); }

ChannelTables::ChannelTables(const Matrix<double>& luminosity, const std::vector<Optics>& optics,
                             double column_unit)
    : channels(luminosity.columns), total(channels), share(luminosity.rows, channels) {
  for (size_t row = 0; row < luminosity.rows; ++row) {
    for (size_t c = 0; c < channels; ++c) total[c] += luminosity(row, c);
  }
  for (size_t row = 0; row < luminosity.rows; ++row) {
    Range range{share.width(), 0};
    for (size_t c = 0; c < channels; ++c) {
      if (!(luminosity(row, c) > 1e-30 * total[c])) continue;
      share[row][c] = static_cast<float>(luminosity(row, c) / total[c]);
      range.begin = std::min(range.begin, c / kChannelBlock * kChannelBlock);
      range.end = c + 1;
    }
    shining.push_back(range);
  }
  for (const Optics& kind : optics) dust.push_back(dust_colours(kind, total, column_unit));
  extinction = ChannelRows(dust.size(), channels);
  for (size_t kind = 0; kind < dust.size(); ++kind) {
    std::copy_n(dust[kind].rows[DustTables::kExtinction], channels, extinction[kind]);
    most_opacity.push_back(dust[kind].most_opacity);
    short_order = dust[kind].versines.empty() ? std::min(short_order, dust[kind].short_order) : 0;
  }
}

void ChannelTables::join_kinds(std::span<const float> shares) {
  if (columns() < 2 || shares.empty()) return;
  for (size_t kind = 1; kind < columns(); ++kind) {
    for (size_t c = 0; c < channels; ++c) extinction[0][c] += shares[kind] * extinction[kind][c];
    most_opacity[0] += shares[kind] * most_opacity[kind];
  }
  most_opacity.resize(1);
}

}  // namespace sunrise
