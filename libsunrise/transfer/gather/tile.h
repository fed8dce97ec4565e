// One square of 8 x 8 samples of an image, gathered through the cells and stars that it shows.
// The lines of sight are cut into slabs, thin enough that the dust in each dims little. Then
//   column of a slab    = sum over cells of  mass share(sample, slab) / area
//   passed              = exp(-tau_before) (1 - exp(-tau)) / tau
//   light of the sample = sum over cells and stars, and over slabs, of  L share passed
// `share` is the part of a cell or a star that lies within the sample and the slab. All lengths are
// in pixels, with z away from the camera.
#pragma once

#include "libsunrise/core/replicas.h"
#include "libsunrise/transfer/gather/cell_light.h"

namespace sunrise {

// How the cells of one level lie in the view.
struct CellShape {
  Vec3 half;    // of the edges, along the grid's axes
  Vec3 reach;   // from the middle, along the view's axes
  Vec3 spread;  // the same, of the box with the cell's second moments
  double edge;  // the shortest
};

struct CellInView {
  Vec3 at;
  uint32_t leaf;
  int level;
  float step, slab;  // the widest that samples may be, and the thickest that slabs should
  bool has_dust;
};

// Its kernel is weighed in `boxes` slabs of thickness 2^level, from the `first` on.
struct StarInView {
  Vec3 at;
  int64_t first;
  float radius;
  uint32_t emitter;
  int16_t level, boxes;
};

struct View {
  const GatherScene& scene;
  const ViewGrid& grid;
  const CellLight& light;
  bool with_errors;
  std::vector<CellShape> shapes;  // by level
  std::vector<CellInView> cells;
  std::vector<StarInView> stars;  // by level, and then by their first box

  // A tile has a layer for each plane. With errors, each plane then has one for each sample of its
  // noise, and one for what the slopes add. All of these come again for Q and for U.
  static constexpr size_t kErrorLayers = kReplicas + 1;
  size_t layers_of_each() const {
    return scene.nodes.planes() * (with_errors ? 1 + kErrorLayers : 1);
  }
  size_t layers() const { return layers_of_each() * (1 + scene.stokes()); }
};

struct Tile {
  static constexpr size_t kSide = 8, kSamples = kSide * kSide;
  // Samples are in Morton's order, so that those of a vector lie close together.
  static constexpr size_t column_of(size_t i) { return (i & 1) | (i >> 1 & 2) | (i >> 2 & 4); }
  static constexpr size_t row_of(size_t i) { return column_of(i >> 1); }
  static constexpr size_t sample_at(size_t column, size_t row) {
    const auto spread = [](size_t i) { return (i & 1) | (i & 2) << 1 | (i & 4) << 2; };
    return spread(column) | spread(row) << 1;
  }

  double x, y, step;                   // its corner, and a sample's side
  std::vector<uint32_t> cells, stars;  // of the view, in its order
};

// Keep one for each thread.
class TileGatherer {
 public:
  virtual ~TileGatherer() = default;

  // Sets layer after layer of samples, as shares of each plane's light.
  virtual void gather(const Tile& tile, float* layers) = 0;
};

std::unique_ptr<TileGatherer> make_tile_gatherer(const View& view);

}  // namespace sunrise
