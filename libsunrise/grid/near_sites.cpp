#include "libsunrise/grid/near_sites.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "libsunrise/grid/near_sites.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sunrise::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, NearSites::kMostLanes> kFloat;
constexpr hn::RebindToUnsigned<decltype(kFloat)> kUnsigned;
using Floats = hn::Vec<decltype(kFloat)>;
constexpr size_t kLanes = hn::MaxLanes(kFloat), kPoints = NearSites::kPoints;

// A lattice of rank 1 about a unit cube's middle: no two points share a coordinate, and the
// strides are those that keep the points farthest apart.
struct alignas(64) Lattice {
  float along[3][kPoints], square[kPoints];
};
constexpr Lattice kLattice = [] {
  constexpr size_t kStrides[]{1, 11, 29};
  Lattice points{};
  for (size_t i = 0; i < kPoints; ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      const float at = (static_cast<float>(i * kStrides[axis] % kPoints) + 0.5F) / kPoints - 0.5F;
      points.along[axis][i] = at, points.square[i] += at * at;
    }
  }
  return points;
}();

// Fills in the squares, and returns the least.
HWY_INLINE float measure_distances(const NearSites::Columns sites) {
  const Floats far = Set(kFloat, INFINITY);
  Floats least = far;
  for (size_t k = 0; k < sites.size; k += kLanes) {
    Floats square = Zero(kFloat), gap = Zero(kFloat);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      const Floats at = Sub(LoadU(kFloat, sites.along[axis] + k), Set(kFloat, sites.centre[axis]));
      const Floats beyond = Max(Sub(Abs(at), Set(kFloat, 0.5F)), Zero(kFloat));
      square = MulAdd(at, at, square), gap = MulAdd(beyond, beyond, gap);
    }
    square = IfThenElse(Le(gap, LoadU(kFloat, sites.reach + k)), square, far);
    StoreU(square, kFloat, sites.square + k);
    least = Min(least, square);
  }
  return GetLane(MinOfLanes(kFloat, least));
}

HWY_INLINE size_t place_of(float square, const float* squares) {
  for (size_t k = 0;; k += kLanes) {
    const intptr_t lane =
        FindFirstTrue(kFloat, Eq(LoadU(kFloat, squares + k), Set(kFloat, square)));
    if (lane >= 0) return k + lane;
  }
}

// A site s is the rival of the central one, c, if it is as near to some corner of the cube:
//   |s|^2 - |c|^2 <= sum over the axes of |s - c|
// The others own nothing, provided that c reaches every corner.
bool thin_sites(NearSites::Columns& result) {
  const NearSites::Columns sites = result;
  result.count = 0;
  const float least = measure_distances(sites);
  // In its portable target, Highway takes the least of infinities to be the largest float.
  if (least >= hwy::HighestValue<float>()) return false;
  const size_t central = place_of(least, sites.square);
  float own[3], to_corner = 0;
  for (int axis = 0; axis < 3; ++axis) {
    own[axis] = sites.along[axis][central];
    const float span = std::abs(own[axis] - sites.centre[axis]) + 0.5F;
    to_corner += span * span;
  }
  constexpr float kRoundOff = 1e-5F;
  const Floats limit = Set(kFloat, least + kRoundOff * (1 + least)),
               anyway = Set(kFloat, to_corner < sites.reach[central] ? 0 : INFINITY);
  Floats is_coarse = Zero(kFloat);
  auto places = Iota(kUnsigned, 0);
  size_t count = 0;
  for (size_t k = 0; k < sites.size; k += kLanes) {
    Floats bound = limit;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis)
      bound = Add(bound, AbsDiff(LoadU(kFloat, sites.along[axis] + k), Set(kFloat, own[axis])));
    const Floats square = LoadU(kFloat, sites.square + k);
    is_coarse = Or(is_coarse, IfThenElseZero(Lt(square, bound), LoadU(kFloat, sites.is_small + k)));
    count += CompressStore(places, RebindMask(kUnsigned, Lt(square, Max(bound, anyway))), kUnsigned,
                           sites.kept + count);
    places = Add(places, Set(kUnsigned, kLanes));
  }
  result.count = count;
  return !AllTrue(kFloat, Eq(is_coarse, Zero(kFloat)));
}

size_t count_points(const NearSites::Columns& given, NearSites::Part* parts) {
  const NearSites::Columns sites = given;
  constexpr size_t kVectors = kPoints / kLanes;
  // Visits |p - s|^2 = |p|^2 + |s|^2 - 2 p.s for each vector of points, and where that is in reach.
  const auto for_points = [&](uint32_t k, const auto& visit) HWY_ATTR {
    Floats at[3];
    for (int axis = 0; axis < 3; ++axis)
      at[axis] = Set(kFloat, 2 * (sites.centre[axis] - sites.along[axis][k]));
#pragma GCC unroll 8
    for (size_t v = 0; v < kVectors; ++v) {
      Floats square = Add(Load(kFloat, kLattice.square + v * kLanes), Set(kFloat, sites.square[k]));
#pragma GCC unroll 3
      for (int axis = 0; axis < 3; ++axis)
        square = MulAdd(Load(kFloat, kLattice.along[axis] + v * kLanes), at[axis], square);
      visit(v, square, Lt(square, Set(kFloat, sites.reach[k])));
    }
  };
  Floats least[kVectors];
  for (Floats& square : least) square = Set(kFloat, INFINITY);
  for (const uint32_t k : std::span(sites.kept, sites.count)) {
    for_points(k, [&](size_t v, Floats square, auto reaches) HWY_ATTR {
      least[v] = IfThenElse(reaches, Min(least[v], square), least[v]);
    });
  }
  size_t count = 0;
  for (const uint32_t k : std::span(sites.kept, sites.count)) {
    size_t points = 0;
    for_points(k, [&](size_t v, Floats square, auto reaches) HWY_ATTR {
      points += CountTrue(kFloat, And(reaches, Le(square, least[v])));
    });
    parts[count] = {k, static_cast<uint32_t>(points)}, count += points > 0 ? 1 : 0;
  }
  return count;
}

}  // namespace
}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sunrise {

HWY_EXPORT(thin_sites);
HWY_EXPORT(count_points);

NearSites::NearSites(const Parcel* all, std::span<const uint32_t> numbers, Vec3 middle, double edge,
                     double cell_size)
    : numbers_(numbers) {
  const size_t size = (numbers.size() + kMostLanes - 1) / kMostLanes * kMostLanes;
  floats_ = std::make_unique_for_overwrite<float[]>(6 * size);
  kept_ = std::make_unique_for_overwrite<uint32_t[]>(size);
  float *const x = floats_.get(), *const y = x + size, *const z = y + size, *const reach = z + size,
               *const is_small = reach + size;
  columns_ = {size, {x, y, z}, reach, is_small, is_small + size, kept_.get()};
  const double per_edge = 1 / edge;
  for (size_t k = 0; k < numbers.size(); ++k) {
    const Parcel& site = all[numbers[k]];
    const Vec3 at = per_edge * (site.centre - middle);
    x[k] = static_cast<float>(at.x), y[k] = static_cast<float>(at.y);
    z[k] = static_cast<float>(at.z);
    const auto radius = static_cast<float>(std::min(per_edge * site.radius, 1e18));
    reach[k] = radius * radius;
    is_small[k] = static_cast<float>(
        (site.mass > 0) & (edge > std::min<double>(cell_size * site.radius, site.widest)));
  }
  for (size_t k = numbers.size(); k < size; ++k)
    x[k] = y[k] = z[k] = is_small[k] = 0, reach[k] = -1;
}

bool NearSites::look_at(Vec3 offset) {
  for (int axis = 0; axis < 3; ++axis) columns_.centre[axis] = static_cast<float>(offset[axis]);
  return HWY_DYNAMIC_DISPATCH(thin_sites)(columns_);
}

std::vector<uint32_t> NearSites::members() const {
  std::vector<uint32_t> members(columns_.count);
  for (size_t i = 0; i < members.size(); ++i) members[i] = numbers_[columns_.kept[i]];
  return members;
}

std::span<const NearSites::Part> NearSites::parts() {
  if (parts_.size() < columns_.count) parts_.resize(2 * columns_.count);
  return {parts_.data(), HWY_DYNAMIC_DISPATCH(count_points)(columns_, parts_.data())};
}

}  // namespace sunrise
#endif
