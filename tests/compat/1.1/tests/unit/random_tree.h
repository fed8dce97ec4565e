// Seeded inputs for property tests.
#pragma once

#include "libsunrise/core/octree.h"
#include "libsunrise/core/random.h"

namespace sunrise {

inline Vec3 point_in(const Box& box, Random& random) {
  Vec3 point;
  for (int axis = 0; axis < 3; ++axis)
    point[axis] = box.lower[axis] + random.uniform() * box.size()[axis];
  return point;
}

// Flat cells under several roots, with one branch that goes down to `depth`.
inline Octree random_tree(Random& random, int depth) {
  Octree tree{{point_in({{-3, -3, -3}, {-1, -1, -0.1}}, random),
               point_in({{1, 1, 0.1}, {3, 3, 3}}, random)}};
  for (int& roots : tree.roots) roots = 1 + static_cast<int>(random.bits() % 3);
  const std::function<void(int, bool)> grow = [&](int level, bool is_deep) {
    const bool splits = level < depth && (is_deep || (level < 4 && random.uniform() < 0.3));
    tree.refined.push_back(splits ? 1 : 0);
    const uint64_t deep_child = random.bits() % 8;
    for (uint64_t child = 0; splits && child < 8; ++child)
      grow(level + 1, is_deep && child == deep_child);
  };
  for (int root = 0; root < tree.roots[0] * tree.roots[1] * tree.roots[2]; ++root)
    grow(0, root == 0);
  return tree;
}

inline std::vector<Box> leaf_boxes(const Octree& tree) {
  std::vector<Box> boxes;
  for_each_leaf(tree, [&](size_t, const Cell& cell) { boxes.push_back(cell_box(tree, cell)); });
  return boxes;
}

}  // namespace sunrise
