// The run's grid as one camera needs it: the same dust, with cells split where they would show.
#pragma once

#include <memory>
#include <optional>

#include "libsunrise/grid/march.h"
#include "libsunrise/model/octree.h"
#include "libsunrise/transfer/gather/gather_scene.h"

namespace sunrise {

class ViewGrid {
 public:
  struct Leaf {
    Vec3 centre;      // kpc
    uint32_t origin;  // the leaf of the run's grid in which it lies
    int16_t level;
    bool shows;  // it may lie in the camera's frame
  };

  // Borrows all but the tree. `mass` is that of the table.
  ViewGrid(const Octree& tree, const Matrix<double>& mass, const CellTable& cells,
           const GatherScene& scene);

  // Splits each leaf as many times as is given for it.
  void split(std::span<const uint8_t> times);

  const CellTable& cells() const { return table_ ? *table_ : original_; }
  const CellTable& original() const { return original_; }
  const std::vector<Leaf>& leaves() const { return leaves_; }
  const Box& bounds() const { return tree_.bounds; }
  Vec3 size_of(int level) const { return std::ldexp(1.0, -level) * root_size_; }  // kpc
  double edge_of(int level) const { return std::ldexp(longest_edge_, -level); }
  // A leaf's volume over that of its origin.
  double part_of_origin(size_t leaf) const {
    return std::ldexp(1.0, 3 * (origin_level_[leaves_[leaf].origin] - leaves_[leaf].level));
  }
  // By kind, between a leaf's near side and the camera.
  std::span<const float> column_before(size_t leaf) const { return columns_.row(leaf); }
  // The length, in the unit of `cells`, of the line of sight through a leaf's middle.
  double chord_of(int level) const {
    return std::ldexp(root_chord_, -level) / cells().length_unit();
  }

 private:
  void look_from(std::span<const uint32_t> leaves);  // finds what shows, and the columns

  const GatherScene& scene_;
  const Matrix<double>& mass_;
  const CellTable& original_;
  Octree tree_;
  Vec3 towards_, root_size_;
  double longest_edge_, root_chord_;
  std::vector<Leaf> leaves_;
  std::vector<uint8_t> origin_level_;
  Matrix<float> columns_;
  std::unique_ptr<CellTable> table_;
};

// The leaf in which a point lies, if any does.
std::optional<uint32_t> leaf_at(const CellTable& cells, const Box& bounds, Vec3 point);

}  // namespace sunrise
