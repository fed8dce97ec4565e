// The octree as rays see it: a flat table that finds a cell in two or three loads.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "libsunrise/core/huge_pages.h"
#include "libsunrise/model/octree.h"

namespace sunrise {

// Places are counted in cells of the deepest level.
using Place = std::array<int64_t, 3>;

// A regular top table covers the box. Each entry is a leaf, repeated as often as it is large, or
// points to a brick of 2^b entries a side, and so on down. Bricks are as large as the leaves below
// them can fill.
class CellTable {
 public:
  // A leaf's entry is its first density as a float, with log2 of its size in the lowest bits.
  static constexpr int32_t kSizeMask = 63;
  // A brick's entry is the complement of its offset, a multiple of 8, plus b.
  static constexpr int32_t kBrickMask = 7;

  // `mass` has a row for each leaf and a column for each kind of dust, in Msun.
  CellTable(const Octree& tree, const Matrix<double>& mass);

  size_t leaves() const { return density_.rows; }
  size_t kinds() const { return density_.columns; }
  // Columns are counted in this unit, in Msun/kpc2, which keeps them within single precision.
  double column_unit() const { return column_unit_; }
  // Lengths along a ray are counted in this unit, in kpc: the shortest edge of any cell.
  double length_unit() const { return length_unit_; }
  std::span<const float> density(size_t leaf) const { return density_.row(leaf); }
  bool is_empty() const { return empty_; }
  // Each kind's density over the first's, if that is the same in every cell. Otherwise empty.
  std::span<const float> shares() const { return shares_; }

  const int32_t* entries() const { return entries_.data(); }
  uint32_t leaf_of_entry(size_t slot) const { return links_[slot]; }
  // The same table, with each leaf's number in place of its entry.
  const int32_t* links() const { return links_.data(); }
  // By leaf: its entry and, unless there are shares, the bits of its other densities.
  const int32_t* records() const { return records_.data(); }
  int log_size(size_t leaf) const { return records_[leaf * record_size_] & kSizeMask; }
  const Place& extent() const { return extent_; }
  int top_shift() const { return top_shift_; }  // log2 of a top entry's size
  // log2 of the size of a coarse place. At most 2^30 make a side, and no brick straddles one.
  int coarse_shift() const { return coarse_shift_; }

  struct Found {
    uint32_t leaf;
    int log_size;
  };
  Found find(const Place& place) const;

  // Along axes on which a ray runs backwards, places are mirrored to -1 - place, so that every
  // coordinate only ever grows.
  struct Heading {
    Place flip;                    // -1 on a mirrored axis, otherwise 0
    std::array<double, 3> speed;   // places per length unit; positive
    std::array<double, 3> scale;   // places per kpc; negative on a mirrored axis
    std::array<double, 3> corner;  // kpc; where the ray's side of the box begins
  };
  Heading heading(Vec3 direction) const;

  // A ray from where it is first inside the box.
  struct Start {
    Place place;
    std::array<double, 3> inside;  // within the place, 0 to 1
    double skipped;                // length units before the box
  };
  bool enter(Vec3 origin, const Heading& heading,
             Start& start) const;  // false if it misses the box

  // Calls visit(leaf, from, to), in length units from the origin, for each cell that the ray
  // crosses, until it returns false. Double precision serves every depth of tree.
  template <class Visit>
  void cross(Vec3 origin, Vec3 direction, Visit visit) const;
  // The same from the length `from` on, with visit(found, from, to) and lengths from the start.
  template <class Visit>
  void cross_from(const Heading& way, const Start& start, double from, Visit visit) const;

 private:
  class Builder;

  // Leaves new values unset, so that the threads that fill a table also fetch its pages.
  template <class T>
  struct Unset : HugePageAllocator<T> {
    void construct(T* /*value*/) {}
  };
  std::vector<int32_t, Unset<int32_t>> entries_, links_;
  std::vector<int32_t> records_;
  size_t record_size_ = 1;
  std::vector<float> shares_;
  Matrix<float> density_;  // leaf, kind; column units per length unit
  Place extent_{};
  std::array<double, 3> lower_{}, upper_{}, places_per_kpc_{};
  int top_shift_ = 0, coarse_shift_ = 0;
  double column_unit_ = 1, length_unit_ = 1;
  bool empty_ = true;
};

inline CellTable::Found CellTable::find(const Place& place) const {
  int shift = top_shift_;
  auto slot =
      (place[0] >> shift) +
      (extent_[0] >> shift) * ((place[1] >> shift) + (extent_[1] >> shift) * (place[2] >> shift));
  while (entries_[slot] < 0) {
    const int32_t brick = ~entries_[slot];
    const int bits = brick & kBrickMask;
    shift -= bits;
    const auto digit = [&](int axis) { return (place[axis] >> shift) & ((1 << bits) - 1); };
    slot = (brick - bits) + digit(0) + ((digit(1) + (digit(2) << bits)) << bits);
  }
  return {leaf_of_entry(slot), entries_[slot] & kSizeMask};
}

inline CellTable::Heading CellTable::heading(Vec3 direction) const {
  constexpr double kSlowest = 1e-20;  // a ray along a wall stays on one side of it
  Heading heading;
#pragma GCC unroll 3
  for (int axis = 0; axis < 3; ++axis) {
    const bool backwards = direction[axis] < -kSlowest;
    heading.flip[axis] = -int64_t{backwards};
    heading.speed[axis] =
        std::max(std::abs(direction[axis]), kSlowest) * places_per_kpc_[axis] * length_unit_;
    heading.scale[axis] = places_per_kpc_[axis] * (1 - 2 * int{backwards});
    heading.corner[axis] = std::array{lower_[axis], upper_[axis]}[backwards ? 1 : 0];
  }
  return heading;
}

[[gnu::always_inline]] inline bool CellTable::enter(Vec3 origin, const Heading& heading,
                                                    Start& start) const {
  std::array<double, 3> at;
  start.skipped = 0;
#pragma GCC unroll 3
  for (int axis = 0; axis < 3; ++axis) {
    at[axis] = (origin[axis] - heading.corner[axis]) * heading.scale[axis];
    if (at[axis] < 0) start.skipped = std::max(start.skipped, -at[axis] / heading.speed[axis]);
  }
#pragma GCC unroll 3
  for (int axis = 0; axis < 3; ++axis) {
    if (start.skipped > 0) at[axis] = std::max(at[axis] + start.skipped * heading.speed[axis], 0.0);
    if (!(at[axis] < static_cast<double>(extent_[axis]))) return false;
    const auto whole = static_cast<int64_t>(at[axis]);
    start.inside[axis] = at[axis] - static_cast<double>(whole);
    start.place[axis] = whole - (extent_[axis] & heading.flip[axis]);
  }
  return true;
}

template <class Visit>
void CellTable::cross(Vec3 origin, Vec3 direction, Visit visit) const {
  Start start;
  const Heading way = heading(direction);
  if (!enter(origin, way, start)) return;
  cross_from(way, start, 0, [&](Found cell, double from, double to) {
    return visit(cell.leaf, start.skipped + from, start.skipped + to);
  });
}

template <class Visit>
void CellTable::cross_from(const Heading& way, const Start& start, double from, Visit visit) const {
  const std::array<double, 3> slowness{1 / way.speed[0], 1 / way.speed[1], 1 / way.speed[2]};
  Place place = start.place;
#pragma GCC unroll 3
  for (int axis = 0; axis < 3; ++axis) {
    place[axis] += static_cast<int64_t>(start.inside[axis] + from * way.speed[axis]);
    if (place[axis] >= (extent_[axis] & ~way.flip[axis])) return;
  }
  for (;;) {
    const Found cell =
        find({place[0] ^ way.flip[0], place[1] ^ way.flip[1], place[2] ^ way.flip[2]});
    Place last{};
    std::array<double, 3> exit{};
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      last[axis] = place[axis] | ((int64_t{1} << cell.log_size) - 1);
      exit[axis] = (static_cast<double>(last[axis] + 1 - start.place[axis]) - start.inside[axis]) *
                   slowness[axis];
    }
    const double to = std::max(from, std::min({exit[0], exit[1], exit[2]}));
    if (!visit(cell, from, to)) return;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      const int64_t moved =
          start.place[axis] + static_cast<int64_t>(start.inside[axis] + to * way.speed[axis]);
      place[axis] = exit[axis] <= to ? last[axis] + 1 : std::clamp(moved, place[axis], last[axis]);
      if (place[axis] == (extent_[axis] & ~way.flip[axis])) return;
    }
    from = to;
  }
}

}  // namespace sunrise
