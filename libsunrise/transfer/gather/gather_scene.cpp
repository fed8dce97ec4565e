#include "libsunrise/transfer/gather/gather_scene.h"

namespace sunrise {

GatherScene::GatherScene(const Camera& seen_from, const Emitters& sources, BandNodes chosen,
                         double column_unit)
    : camera(seen_from),
      emitters(sources),
      nodes(std::move(chosen)),
      colours(nodes.luminosity, nodes.optics, column_unit),
      plane_total(nodes.planes()),
      share_of_plane(width()),
      largest_of_row(nodes.luminosity.rows) {
  for (size_t c = 0; c < nodes.size(); ++c) plane_total[nodes.plane[c]] += colours.total[c];
  for (size_t c = 0; c < nodes.size(); ++c) {
    if (colours.total[c] == 0) continue;
    share_of_plane[c] = static_cast<float>(colours.total[c] / plane_total[nodes.plane[c]]);
    for (size_t row = 0; row < largest_of_row.size(); ++row)
      largest_of_row[row] = std::max(largest_of_row[row], colours.share[row][c]);
  }
  for (const Optics& dust : nodes.optics) {
    if (nodes.scattering > 0 && !dust.polarisation.empty()) matrices.emplace_back(dust);
  }
}

}  // namespace sunrise
