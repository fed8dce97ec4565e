#include "libsunrise/model/octree.h"

#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/core/limits.h"

namespace sunrise {
namespace {

struct LeafWalk {
  const Octree& tree;
  const std::function<void(size_t, const Cell&)>& visit;
  size_t node = 0, leaf = 0;

  void descend(const Cell& cell) {
    if (node == tree.refined.size()) throw Error("tree/refined: ends before the tree does");
    if (tree.refined[node++] == 0) return visit(leaf++, cell);
    if (cell.level == limits::kTreeLevels) {
      throw Error("tree/refined: deeper than the limit of {} levels", limits::kTreeLevels);
    }
    for (int child = 0; child < 8; ++child) {
      const auto& [x, y, z] = cell.place;
      descend(
          {cell.level + 1, {2 * x + (child & 1), 2 * y + (child >> 1 & 1), 2 * z + (child >> 2)}});
    }
  }
};

}  // namespace

Box cell_box(const Octree& tree, const Cell& cell) {
  Box box;
  for (int axis = 0; axis < 3; ++axis) {
    const double width = std::ldexp(tree.bounds.size()[axis] / tree.roots[axis], -cell.level);
    box.lower[axis] = tree.bounds.lower[axis] + width * static_cast<double>(cell.place[axis]);
    box.upper[axis] = box.lower[axis] + width;
  }
  return box;
}

void for_each_leaf(const Octree& tree, const std::function<void(size_t, const Cell&)>& visit) {
  LeafWalk walk{tree, visit};
  for (int64_t z = 0; z < tree.roots[2]; ++z) {
    for (int64_t y = 0; y < tree.roots[1]; ++y) {
      for (int64_t x = 0; x < tree.roots[0]; ++x) walk.descend({0, {x, y, z}});
    }
  }
  if (walk.node != tree.refined.size()) {
    throw Error("tree/refined: has {} nodes, but the tree ends after {}", tree.refined.size(),
                walk.node);
  }
}

}  // namespace sunrise
