#include "libsunrise/transfer/tally/absorption.h"

#include <numeric>

#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/polarisation/stokes_kernels.h"

namespace sunrise {

Absorption::Absorption(const Scene& scene, const std::vector<double>& widths)
    : bolometric(
          std::inner_product(widths.begin(), widths.end(), scene.colours.total.begin(), 0.0)),
      spectrum(widths.size()),
      cells(scene.cells.leaves()),
      power_(1, widths.size()) {
  for (size_t c = 0; c < widths.size() && bolometric > 0; ++c) {
    power_[0][c] = static_cast<float>(widths[c] * scene.colours.total[c] / bolometric);
  }
}

void Absorption::measure(const Scene& scene, const Walker& walker, const PathStore& paths,
                         BatchAbsorption& batch) const {
  const size_t channels = spectrum.size();
  ChannelRows scratch(2, channels), rows(3, channels);
  float *const arriving = rows[0], *const absorbed = rows[1];
  float* const unused = rows[2];  // Q and U
  PathPolariser polariser;
  batch.cells.clear();
  for (const auto& [light, kind] : walker.collisions) {
    if (scene.emitters[light.emitter].is_dust) continue;
    std::fill_n(arriving, rows.width(), 0.0F);
    if (scene.polariser && light.order > 0) {
      polariser.add(scene, light, paths, {arriving, unused, unused}, scratch);
    } else {
      add_spectrum(scene, light, paths, arriving, scratch);
    }
    const float* const opacity = scene.colours.dust[kind].rows[DustTables::kAbsorption];
    batch.cells.emplace_back(light.target,
                             add_product(arriving, opacity, power_[0], absorbed, channels));
  }
  batch.spectrum.assign(absorbed, absorbed + channels);
}

void Absorption::add(const BatchAbsorption& batch) {
  for (size_t c = 0; c < spectrum.size(); ++c) spectrum[c] += batch.spectrum[c];
  for (const auto& [leaf, share] : batch.cells) cells[leaf] += share;
  if (replicas.empty()) return;
  for (const auto& [leaf, share] : batch.cells) replicas(passes % replicas.rows, leaf) += share;
}

}  // namespace sunrise
