#include "libsunrise/grid/cell_table.h"

#include <tbb/parallel_for.h>

#include <bit>
#include <numeric>
#include <utility>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

std::vector<float> common_shares(const Matrix<double>& mass) {
  if (mass.columns == 1) return {1};
  constexpr double kSame = 1e-6, kWidest = 1e6;  // the second keeps the first kind within a float
  std::vector<float> shares;
  for (size_t leaf = 0; leaf < mass.rows; ++leaf) {
    const std::span<const double> row = mass.row(leaf);
    if (shares.empty() && row[0] > 0) {
      if (std::ranges::max(row) > kWidest * row[0]) return {};
      for (const double value : row) shares.push_back(static_cast<float>(value / row[0]));
    }
    for (size_t kind = 1; kind < row.size(); ++kind) {
      const double expected = shares.empty() ? 0 : shares[kind] * row[0];
      if (std::abs(row[kind] - expected) > kSame * expected) return {};
    }
  }
  return shares;
}

}  // namespace

// Two quick passes over the nodes give each brick its place. Then threads fill them.
class CellTable::Builder {
 public:
  Builder(const Octree& tree, const Matrix<double>& mass, CellTable& table)
      : tree_(tree), mass_(mass), table_(table), below_(tree.refined.size()) {}

  void build() {
    int depth = 0;
    std::vector<Cursor> roots;
    for (Cursor next; next.node < below_.size(); next = after(next)) {
      roots.push_back(next);
      depth = std::max<int>(depth, measure(next.node).depth);
    }
    set_units(depth);

    int top_bits = 0;

    const double room = std::max(32768.0, entries_per_leaf_ * static_cast<double>(mass_.rows));
    while (top_bits < depth && std::ldexp(roots.size(), 3 * (top_bits + 1)) <= room) ++top_bits;
    table_.top_shift_ = depth - top_bits;
    const auto [columns, rows, layers] = tree_.roots;
    const Brick top{0, int64_t{columns} << top_bits, int64_t{rows} << top_bits, table_.top_shift_};
    reserve(top.columns * top.rows * (int64_t{layers} << top_bits));
    for (const Cursor& root : roots) place_bricks(root.node, top_bits, top.log_entry_size);
    table_.entries_.resize(entries_), table_.links_.resize(entries_);
    tbb::parallel_for(int64_t{0}, std::ssize(roots), [&](int64_t i) {
      const int64_t x = i % tree_.roots[0], row = i / tree_.roots[0];
      fill(roots[i], top,
           {x << top_bits, row % tree_.roots[1] << top_bits, row / tree_.roots[1] << top_bits},
           top_bits);
    });
  }

 private:
  struct Subtree {
    uint32_t leaves = 1;
    int32_t brick = 0;  // the entry that points to it, if it has a brick of its own
    uint8_t depth = 0;

    size_t nodes() const { return leaves + (size_t{leaves} - 1) / 7; }
  };

  struct Cursor {
    size_t node = 0;
    uint32_t leaf = 0;
  };

  struct Brick {
    int64_t offset, columns, rows;
    int log_entry_size;

    int64_t slot(int64_t x, int64_t y, int64_t z) const {
      return offset + x + columns * (y + rows * z);
    }
  };

  Cursor after(Cursor at) const {
    return {at.node + below_[at.node].nodes(), at.leaf + below_[at.node].leaves};
  }

  Subtree measure(size_t node) {
    if (tree_.refined[node] == 0) return {};
    Subtree all{.leaves = 0};
    for (size_t child = 0, next = node + 1; child < 8; ++child) {
      const Subtree one = tree_.refined[next] == 0 ? Subtree{} : measure(next);
      next += one.nodes();
      all.leaves += one.leaves;
      all.depth = std::max<uint8_t>(all.depth, one.depth + 1);
    }
    return below_[node] = all;
  }

  void set_units(int depth) {
    table_.length_unit_ = INFINITY;
    for (int axis = 0; axis < 3; ++axis) {
      table_.extent_[axis] = int64_t{tree_.roots[axis]} << depth;
      table_.lower_[axis] = tree_.bounds.lower[axis];
      table_.upper_[axis] = tree_.bounds.upper[axis];
      const double edge = tree_.bounds.size()[axis] / static_cast<double>(table_.extent_[axis]);
      table_.places_per_kpc_[axis] = 1 / edge;
      table_.length_unit_ = std::min(table_.length_unit_, edge);
      place_volume_ *= edge;
    }
    const double total = std::accumulate(mass_.values.begin(), mass_.values.end(), 0.0);
    table_.empty_ = total == 0;
    if (total > 0) table_.column_unit_ = total / std::pow(tree_.bounds.volume(), 2.0 / 3);
    for (size_t log_size = 0; log_size < scales_.size(); ++log_size) {
      scales_[log_size] = table_.length_unit_ / table_.column_unit_ /
                          std::ldexp(place_volume_, 3 * static_cast<int>(log_size));
    }
    while (std::ranges::max(table_.extent_) >> table_.coarse_shift_ > 1 << 30)
      ++table_.coarse_shift_;
    table_.density_ = Matrix<float>(mass_.rows, mass_.columns);
    table_.shares_ = common_shares(mass_);
    table_.record_size_ = table_.shares_.empty() ? mass_.columns : 1;
    table_.records_.resize(mass_.rows * table_.record_size_);
  }

  // Returns the offset.
  int32_t reserve(int64_t entries) {
    const int64_t end = (entries_ + entries + kBrickMask) & ~int64_t{kBrickMask};
    if (end > INT32_MAX) throw Error("the grid has too many cells for rays to cross");
    return static_cast<int32_t>(std::exchange(entries_, end));
  }

  // The node covers 2^bits entries a side of a brick.
  void place_bricks(size_t node, int bits, int log_entry_size) {
    Subtree& below = below_[node];
    if (below.depth <= bits) return;
    if (bits == 0) {
      const int to_coarse = log_entry_size - table_.coarse_shift_;
      const int most =
          std::min<int>({below.depth, kBrickMask, to_coarse > 0 ? to_coarse : kBrickMask});
      bits = 1;
      while (bits < most && (8 << (3 * bits)) <= entries_per_leaf_ * below.leaves) ++bits;
      below.brick = ~(reserve(1 << (3 * bits)) + bits);
      log_entry_size -= bits;
    }
    for (size_t child = 0, next = node + 1; child < 8; ++child, next += below_[next].nodes())
      place_bricks(next, bits - 1, log_entry_size);
  }

  int32_t leaf_entry(uint32_t leaf, int log_size) {
    const std::span<float> densities = table_.density_.row(leaf);
    for (size_t kind = 0; kind < densities.size(); ++kind) {
      const double density = mass_(leaf, kind) * scales_[log_size];
      densities[kind] = density > 1e-36 ? static_cast<float>(density) : 0;
    }
    int32_t* const record = &table_.records_[leaf * table_.record_size_];
    for (size_t kind = 0; kind < table_.record_size_; ++kind)
      record[kind] = std::bit_cast<int32_t>(densities[kind]);
    return record[0] = ((record[0] + kSizeMask / 2) & ~kSizeMask) | log_size;
  }

  void fill_leaf(uint32_t leaf, const Brick& brick, const Place& corner, int bits) {
    const int32_t entry = leaf_entry(leaf, brick.log_entry_size + bits);
    const int64_t side = int64_t{1} << bits;
    for (int64_t z = corner[2]; z < corner[2] + side; ++z) {
      for (int64_t y = corner[1]; y < corner[1] + side; ++y) {
        const int64_t slot = brick.slot(corner[0], y, z);
        std::fill_n(table_.entries_.begin() + slot, side, entry);
        std::fill_n(table_.links_.begin() + slot, side, static_cast<int32_t>(leaf));
      }
    }
  }

  // The node covers 2^bits entries a side of the brick, from `corner`.
  void fill(Cursor at, const Brick& brick, const Place& corner, int bits) {
    constexpr uint32_t kLeavesInTask = 512;
    const Subtree& below = below_[at.node];
    if (below.depth == 0) return fill_leaf(at.leaf, brick, corner, bits);
    if (bits == 0) {
      const int64_t slot = brick.slot(corner[0], corner[1], corner[2]);
      table_.entries_[slot] = table_.links_[slot] = below.brick;
      const int inner = ~below.brick & kBrickMask;
      const int64_t side = int64_t{1} << inner;
      return fill(at, {~below.brick - inner, side, side, brick.log_entry_size - inner}, {}, inner);
    }
    std::array<Cursor, 8> children{{{at.node + 1, at.leaf}}};
    for (size_t child = 1; child < 8; ++child) children[child] = after(children[child - 1]);
    const int64_t half = int64_t{1} << (bits - 1);
    const auto fill_child = [&](int child) {
      fill(children[child], brick,
           {corner[0] + (child & 1) * half, corner[1] + (child >> 1 & 1) * half,
            corner[2] + (child >> 2) * half},
           bits - 1);
    };
    if (below.leaves > kLeavesInTask) return tbb::parallel_for(0, 8, fill_child);
    for (int child = 0; child < 8; ++child) fill_child(child);
  }

  const Octree& tree_;
  const Matrix<double>& mass_;
  CellTable& table_;
  std::vector<Subtree> below_;  // by node
  // More entries save loads, but large grids must spare their memory.
  const double entries_per_leaf_ =
      std::clamp(4e6 / static_cast<double>(tree_.refined.size()), 3.0, 24.0);
  int64_t entries_ = 0;
  std::array<double, kSizeMask + 1> scales_{};  // from mass to density, by log2 of a leaf's size
  double place_volume_ = 1;                     // kpc3
};

CellTable::CellTable(const Octree& tree, const Matrix<double>& mass) {
  Builder(tree, mass, *this).build();
}

}  // namespace sunrise
