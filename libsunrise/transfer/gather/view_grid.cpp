#include "libsunrise/transfer/gather/view_grid.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include <numeric>

namespace sunrise {

ViewGrid::ViewGrid(const Octree& tree, const Matrix<double>& mass, const CellTable& cells,
                   const GatherScene& scene)
    : scene_(scene),
      mass_(mass),
      original_(cells),
      tree_(tree),
      towards_(scene.camera.towards),
      root_size_(cell_box(tree, {}).size()),
      longest_edge_(std::max({root_size_.x, root_size_.y, root_size_.z})),
      root_chord_(
          1 / std::max({std::abs(towards_.x) / root_size_.x, std::abs(towards_.y) / root_size_.y,
                        std::abs(towards_.z) / root_size_.z})),
      columns_(cells.leaves(), cells.kinds()) {
  leaves_.reserve(cells.leaves());
  for_each_leaf(tree, [&](size_t leaf, const Cell& cell) {
    Vec3 centre = size_of(cell.level);
    for (int axis = 0; axis < 3; ++axis)
      centre[axis] *= static_cast<double>(cell.place[axis]) + 0.5;
    leaves_.push_back({tree.bounds.lower + centre, static_cast<uint32_t>(leaf),
                       static_cast<int16_t>(cell.level), true});
    origin_level_.push_back(static_cast<uint8_t>(cell.level));
  });
  std::vector<uint32_t> all(leaves_.size());
  std::iota(all.begin(), all.end(), 0);
  look_from(all);
}

void ViewGrid::look_from(std::span<const uint32_t> leaves) {
  tbb::parallel_for(
      tbb::blocked_range<size_t>(0, leaves.size(), 1024),
      [&](const auto& range) {
        std::vector<Probe> probes;
        for (const uint32_t leaf : leaves.subspan(range.begin(), range.size())) {
          const double half = std::ldexp(root_chord_, -leaves_[leaf].level - 1);
          leaves_[leaf].shows = scene_.shows(leaves_[leaf].centre, edge_of(leaves_[leaf].level));
          probes.push_back({leaves_[leaf].centre + half * towards_, towards_});
        }
        if (scene_.kinds() > 0) march(original_, probes);  // an image without dust needs no columns
        for (size_t i = 0; i < probes.size(); ++i)
          std::copy_n(probes[i].column.begin(), columns_.columns,
                      &columns_(leaves[range.begin() + i], 0));
      },
      tbb::simple_partitioner());
}

void ViewGrid::split(std::span<const uint8_t> times) {
  size_t count = 0;
  for (const uint8_t levels : times) count += size_t{1} << (3 * levels);
  std::vector<uint8_t> refined;
  std::vector<Leaf> leaves;
  std::vector<uint32_t> fresh;
  leaves.reserve(count);
  Matrix<float> columns(count, columns_.columns);
  const auto add = [&](auto& self, const Leaf& leaf, int levels) -> void {
    refined.push_back(levels > 0 ? 1 : 0);
    if (levels == 0) return leaves.push_back(leaf);
    const Vec3 size = size_of(leaf.level + 1);
    for (int child = 0; child < 8; ++child) {
      const Vec3 step{size.x * ((child & 1) - 0.5), size.y * ((child >> 1 & 1) - 0.5),
                      size.z * ((child >> 2) - 0.5)};
      self(self, {leaf.centre + step, leaf.origin, static_cast<int16_t>(leaf.level + 1), true},
           levels - 1);
    }
  };
  size_t old = 0;
  for (const uint8_t is_split : tree_.refined) {
    if (is_split != 0) {
      refined.push_back(1);
      continue;
    }
    auto first = static_cast<uint32_t>(leaves.size());
    add(add, leaves_[old], times[old]);
    std::ranges::copy(columns_.row(old), &columns(first, 0));
    while (times[old] > 0 && first < leaves.size()) fresh.push_back(first++);
    ++old;
  }
  tree_.refined = std::move(refined);
  leaves_ = std::move(leaves);
  columns_ = std::move(columns);

  Matrix<double> mass(count, mass_.columns);
  tbb::parallel_for(size_t{0}, count, [&](size_t leaf) {
    for (size_t kind = 0; kind < mass.columns; ++kind)
      mass(leaf, kind) = mass_(leaves_[leaf].origin, kind) * part_of_origin(leaf);
  });
  table_.reset();
  tbb::parallel_invoke([&] { table_ = std::make_unique<CellTable>(tree_, mass); },
                       [&] { look_from(fresh); });
}

std::optional<uint32_t> leaf_at(const CellTable& cells, const Box& bounds, Vec3 point) {
  Place place;
  for (int axis = 0; axis < 3; ++axis) {
    const double along = (point[axis] - bounds.lower[axis]) / bounds.size()[axis];
    if (!(along >= 0 && along < 1)) return std::nullopt;
    place[axis] = static_cast<int64_t>(along * static_cast<double>(cells.extent()[axis]));
  }
  return cells.find(place).leaf;
}

}  // namespace sunrise
