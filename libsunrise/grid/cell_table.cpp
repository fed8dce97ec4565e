#include "libsunrise/grid/cell_table.h"

#include <bit>
#include <numeric>

#include "libsunrise/core/error.h"

namespace sunrise {

class CellTable::Builder {
 public:
  Builder(const Octree& tree, const Matrix<double>& mass, CellTable& table)
      : tree_(tree), mass_(mass), table_(table), below_(tree.refined.size()) {}

  void build() {
    int depth = 0;
    while (node_ < below_.size()) depth = std::max<int>(depth, measure().depth);
    set_units(depth);

    int top_bits = 0;
    const double roots = 1.0 * tree_.roots[0] * tree_.roots[1] * tree_.roots[2];
    const double room = std::max(32768.0, entries_per_leaf_ * static_cast<double>(mass_.rows));
    while (top_bits < depth && std::ldexp(roots, 3 * (top_bits + 1)) <= room) ++top_bits;
    table_.top_shift_ = depth - top_bits;
    const Brick top =
        add_brick(int64_t{tree_.roots[0]} << top_bits, int64_t{tree_.roots[1]} << top_bits,
                  int64_t{tree_.roots[2]} << top_bits, table_.top_shift_);
    node_ = 0;
    for (int64_t z = 0; z < tree_.roots[2]; ++z) {
      for (int64_t y = 0; y < tree_.roots[1]; ++y) {
        for (int64_t x = 0; x < tree_.roots[0]; ++x) {
          fill(top, {x << top_bits, y << top_bits, z << top_bits}, top_bits);
        }
      }
    }
  }

 private:
  struct Subtree {
    uint32_t leaves = 1;
    uint8_t depth = 0;
  };

  struct Brick {
    int64_t offset, columns, rows;
    int log_entry_size;

    int64_t slot(int64_t x, int64_t y, int64_t z) const {
      return offset + x + columns * (y + rows * z);
    }
  };

  Subtree measure() {
    const size_t node = node_++;
    if (tree_.refined[node] == 0) return {};
    Subtree all{0, 0};
    for (int child = 0; child < 8; ++child) {
      const Subtree one = measure();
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
    table_.density_ = Matrix<float>(mass_.rows, mass_.columns);
  }

  Brick add_brick(int64_t columns, int64_t rows, int64_t layers, int log_entry_size) {
    const auto offset = static_cast<int64_t>(table_.entries_.size());
    const int64_t end = (offset + columns * rows * layers + kBrickMask) & ~int64_t{kBrickMask};
    if (end > INT32_MAX) throw Error("the grid has too many cells for rays to cross");
    table_.entries_.resize(end);
    table_.leaf_of_entry_.resize(end);
    return {offset, columns, rows, log_entry_size};
  }

  int32_t leaf_entry(int log_size) {
    const double scale =
        table_.length_unit_ / table_.column_unit_ / std::ldexp(place_volume_, 3 * log_size);
    for (size_t kind = 0; kind < mass_.columns; ++kind) {
      const double density = mass_(leaf_, kind) * scale;
      table_.density_(leaf_, kind) = density > 1e-36 ? static_cast<float>(density) : 0;
    }
    const auto bits = std::bit_cast<int32_t>(table_.density_(leaf_, 0));
    return ((bits + kSizeMask / 2) & ~kSizeMask) | log_size;
  }

  // The next node covers 2^bits entries a side of the brick, from `corner`.
  void fill(const Brick& brick, const Place& corner, int bits) {
    const auto [x, y, z] = corner;
    if (tree_.refined[node_] == 0) {
      const int32_t entry = leaf_entry(brick.log_entry_size + bits);
      const int64_t side = int64_t{1} << bits;
      for (int64_t row = 0; row < side * side; ++row) {
        const int64_t slot = brick.slot(x, y + row % side, z + row / side);
        std::fill_n(table_.entries_.begin() + slot, side, entry);
        std::fill_n(table_.leaf_of_entry_.begin() + slot, side, leaf_);
      }
      ++node_, ++leaf_;
    } else if (bits == 0) {
      const Subtree below = below_[node_];
      int inner = 1;
      while (inner < std::min<int>(below.depth, kBrickMask) &&
             std::ldexp(1.0, 3 * (inner + 1)) <= entries_per_leaf_ * below.leaves) {
        ++inner;
      }
      const int64_t side = int64_t{1} << inner;
      const Brick child = add_brick(side, side, side, brick.log_entry_size - inner);
      table_.entries_[brick.slot(x, y, z)] = ~static_cast<int32_t>(child.offset + inner);
      fill(child, {0, 0, 0}, inner);
    } else {
      ++node_;
      const int64_t half = int64_t{1} << (bits - 1);
      for (int child = 0; child < 8; ++child) {
        fill(brick, {x + (child & 1) * half, y + (child >> 1 & 1) * half, z + (child >> 2) * half},
             bits - 1);
      }
    }
  }

  const Octree& tree_;
  const Matrix<double>& mass_;
  CellTable& table_;
  std::vector<Subtree> below_;  // by node
  // More entries save loads, but large grids must spare their memory.
  const double entries_per_leaf_ =
      std::clamp(4e6 / static_cast<double>(tree_.refined.size()), 3.0, 24.0);
  size_t node_ = 0;
  uint32_t leaf_ = 0;
  double place_volume_ = 1;  // kpc3
};

CellTable::CellTable(const Octree& tree, const Matrix<double>& mass) {
  Builder(tree, mass, *this).build();
}

}  // namespace sunrise
