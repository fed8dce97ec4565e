// What one distant camera's image is gathered from.
#pragma once

#include "libsunrise/model/camera.h"
#include "libsunrise/model/stokes.h"
#include "libsunrise/transfer/gather/band_nodes.h"
#include "libsunrise/transfer/polarisation/mueller_rows.h"
#include "libsunrise/transfer/scene/channel_tables.h"

namespace sunrise {

// Rows over the nodes are padded to a multiple of this.
inline constexpr size_t kNodeBlock = 8;
constexpr size_t padded(size_t nodes) { return (nodes + kNodeBlock - 1) / kNodeBlock * kNodeBlock; }

// Light is counted as a share of all that is emitted at its node.
struct GatherScene {
  GatherScene(const Camera& seen_from, const Emitters& sources, BandNodes chosen,
              double column_unit);

  const Camera& camera;
  const Emitters& emitters;
  BandNodes nodes;
  ChannelTables colours;
  std::vector<double> plane_total;    // the luminosity of all emitters together
  std::vector<float> share_of_plane;  // by node
  std::vector<float> largest_of_row;  // of the shares in `colours`
  std::vector<MuellerRows> matrices;  // by kind; none unless polarised light scatters

  size_t stokes() const { return matrices.empty() ? 0 : kStokes; }  // beside I
  size_t kinds() const { return colours.dust.size(); }
  size_t width() const { return padded(nodes.size()); }
  double pixel() const { return camera.field / camera.columns; }  // kpc
  // By node, the optical depth of a unit column over ln 2.
  const float* halvings(size_t kind) const {
    return colours.dust[kind].rows[DustTables::kExtinction];
  }
  // The same of these columns, one for each kind.
  float halvings_of(const float* column, size_t node) const {
    float sum = 0;
    for (size_t kind = 0; kind < kinds(); ++kind) sum += halvings(kind)[node] * column[kind];
    return sum;
  }
  // Sets the first `count` values of a row to an emitter's light.
  void light_of(size_t emitter, float* row, size_t count) const {
    std::fill_n(row, count, 0.0F);
    for (const auto& [from, share] : emitters.terms(emitter)) {
      const float* const light = colours.share[from];
      for (size_t c = 0; c < count; ++c) row[c] += share * light[c];
    }
  }
  // About the largest share that an emitter has of any node's light.
  double largest_share(size_t emitter) const {
    double sum = 0;
    for (const auto& [from, share] : emitters.terms(emitter))
      sum += double{share} * largest_of_row[from];
    return sum;
  }
  // In pixels: x and y from the image's corner, and z away from the camera.
  Vec3 in_view(Vec3 point) const {
    const Vec3 offset = (1 / pixel()) * (point - camera.target);
    return {dot(offset, camera.right) + 0.5 * camera.columns,
            dot(offset, camera.up) + 0.5 * camera.rows, -dot(offset, camera.towards)};
  }
  // Whether anything within `reach` kpc of a point may lie in the frame.
  bool shows(Vec3 point, double reach) const {
    const Vec3 at = in_view(point);
    const double margin = reach / pixel();
    return at.x >= -margin && at.x <= camera.columns + margin && at.y >= -margin &&
           at.y <= camera.rows + margin;
  }
};

}  // namespace sunrise
