#include "libsunrise/transfer/tally/plane_projection.h"

#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {

PlaneProjection::PlaneProjection(const BandPlanes& bands, size_t continuum,
                                 const ChannelTables& colours)
    : continuum_(continuum),
      terms_(bands.filter.size()),
      shares_(2 * bands.size(), colours.channels),
      ranges_(2 * bands.size()) {
  for (size_t band = 0; band < terms_.size(); ++band) {
    for (size_t c = 0; c < colours.channels; ++c) {
      if (bands.weight(band, c) != 0) terms_[band].emplace_back(c, bands.weight(band, c));
    }
  }
  for (const size_t line : bands.lines) terms_.push_back({{continuum + line, 1}});

  for (size_t plane = 0; plane < terms_.size(); ++plane) {
    double& total = total_.emplace_back();
    for (const auto& [c, weight] : terms_[plane]) total += std::abs(weight) * colours.total[c];
    for (const auto& [c, weight] : terms_[plane]) {
      if (colours.total[c] == 0) continue;
      const size_t row = 2 * plane + (c < continuum ? 0 : 1);
      shares_[row][c] = static_cast<float>(weight * colours.total[c] / total);
      ranges_[row] = {ranges_[row].end == 0 ? c : ranges_[row].begin, c + 1};
    }
  }
}

void PlaneProjection::apply(const float* spectrum, float* planes, bool is_signed) const {
  dot_products(spectrum, shares_, ranges_, planes);
  // A narrow band's weights may be negative at its sides.
  const float least = is_signed ? -INFINITY : 0;
  for (size_t i = 0; i < total_.size(); ++i)
    planes[i] = std::max(least, planes[2 * i] + planes[2 * i + 1]);
}

}  // namespace sunrise
