#include "libsunrise/snapshot/neighbours.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <array>

namespace sunrise {
namespace {

// A k-d tree without nodes: the middle point of each range parts the rest along its own axis.
struct Point {
  std::array<double, 3> at;
  uint32_t number, axis;
};

constexpr size_t kLeafSize = 12;

void build(std::span<Point> points) {
  if (points.size() <= kLeafSize) return;
  std::array<double, 3> lower = points[0].at, extent = lower;
  for (const Point& point : points) {
    for (int i = 0; i < 3; ++i)
      lower[i] = std::min(lower[i], point.at[i]), extent[i] = std::max(extent[i], point.at[i]);
  }
  for (int i = 0; i < 3; ++i) extent[i] -= lower[i];
  const auto axis = static_cast<uint32_t>(std::ranges::max_element(extent) - extent.begin());
  const size_t middle = points.size() / 2;
  std::nth_element(points.data(), &points[middle], points.data() + points.size(),
                   [axis](const Point& a, const Point& b) { return a.at[axis] < b.at[axis]; });
  points[middle].axis = axis;
  const auto below = [=] { build(points.first(middle)); };
  const auto above = [=] { build(points.subspan(middle + 1)); };
  if (points.size() > 10'000) return tbb::parallel_invoke(below, above);
  below();
  above();
}

// Calls `consider` with each point that may lie within `limit`, a squared distance that it may
// lower.
template <class Consider>
void search(std::span<const Point> points, const std::array<double, 3>& from, const double& limit,
            const Consider& consider) {
  const auto look_at = [&](const Point& point) {
    const double x = point.at[0] - from[0], y = point.at[1] - from[1], z = point.at[2] - from[2];
    const double square = x * x + y * y + z * z;
    if (square < limit) consider(point, square);
  };
  if (points.size() <= kLeafSize) {
    for (const Point& point : points) look_at(point);
    return;
  }
  const size_t middle = points.size() / 2;
  const double beyond = from[points[middle].axis] - points[middle].at[points[middle].axis];
  const std::array sides{points.first(middle), points.subspan(middle + 1)};
  search(sides[beyond > 0 ? 1 : 0], from, limit, consider);
  look_at(points[middle]);
  if (beyond * beyond < limit) search(sides[beyond > 0 ? 0 : 1], from, limit, consider);
}

std::vector<Point> tree_of(std::span<const Vec3> points) {
  std::vector<Point> tree(points.size());
  for (uint32_t i = 0; i < tree.size(); ++i)
    tree[i] = {{points[i].x, points[i].y, points[i].z}, i, 0};
  build(tree);
  return tree;
}

}  // namespace

std::vector<float> neighbour_distances(std::span<const Vec3> points, size_t rank) {
  const std::vector<Point> tree = tree_of(points);
  std::vector<float> distances(points.size());
  tbb::parallel_for(
      tbb::blocked_range<size_t>(0, tree.size()), [&](const tbb::blocked_range<size_t>& range) {
        std::vector<double> nearest;  // the smallest squared distances so far, rising
        for (size_t i = range.begin(); i < range.end(); ++i) {
          nearest.assign(std::min(rank + 1, tree.size()), INFINITY);  // the point finds itself too
          search(tree, tree[i].at, nearest.back(), [&](const Point&, double square) {
            size_t place = nearest.size() - 1;
            for (; place > 0 && nearest[place - 1] > square; --place)
              nearest[place] = nearest[place - 1];
            nearest[place] = square;
          });
          distances[tree[i].number] = static_cast<float>(std::sqrt(nearest.back()));
        }
      });
  return distances;
}

std::vector<uint32_t> nearest_points(std::span<const Vec3> places, std::span<const Vec3> points) {
  const std::vector<Point> tree = tree_of(points);
  std::vector<uint32_t> nearest(places.size());
  tbb::parallel_for(size_t{0}, places.size(), [&](size_t i) {
    double least = INFINITY;
    search(tree, {places[i].x, places[i].y, places[i].z}, least,
           [&](const Point& point, double square) { least = square, nearest[i] = point.number; });
  });
  return nearest;
}

}  // namespace sunrise
