#include "libsunrise/transfer/tally/camera_maps.h"

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/scene/sampling.h"

namespace sunrise {
namespace {

// Calls add(pixel, share) over the kernel's image, which is `radius` pixels wide. A small one's
// shares are scaled to a sum of 1; a large one's have that by themselves.
template <class Add>
void spread_over_pixels(const Camera& camera, ImagePoint centre, double radius, Add add) {
  const auto visit = [&](double left, double right, double bottom, double top, auto take) {
    const double first_x = std::max(std::floor(centre.x - radius), left),
                 end_x = std::min(centre.x + radius, right);
    const double first_y = std::max(std::floor(centre.y - radius), bottom),
                 end_y = std::min(centre.y + radius, top);
    if (first_x >= end_x || first_y >= end_y) return;
    for (int j = 0; first_y + j < end_y; ++j) {
      for (int i = 0; first_x + i < end_x; ++i) {
        const ImagePoint at{first_x + i + 0.5, first_y + j + 0.5};
        const double dx = (at.x - centre.x) / radius, dy = (at.y - centre.y) / radius;
        take(at, spline_column(dx * dx + dy * dy));
      }
    }
  };
  double sum = 0;
  visit(0, camera.columns, 0, camera.rows, [&](ImagePoint at, double column) {
    if (sum == 0 && radius > 6) sum = radius * radius;
    if (sum == 0) visit(-1e9, 1e9, -1e9, 1e9, [&](ImagePoint, double other) { sum += other; });
    add(*camera.pixel_at(at), column / sum);
  });
}

}  // namespace

Matrix<double> project(const Camera& camera, size_t count, size_t quantities,
                       const std::function<Blob(size_t, std::span<double>)>& describe) {
  Matrix<double> map(camera.pixels(), quantities);
  std::vector<double> carried(quantities);
  const auto add = [&](size_t pixel, double share) {
    for (size_t q = 0; q < quantities; ++q) map(pixel, q) += share * carried[q];
  };
  const auto add_point = [&](Vec3 point, double share) {
    const Sighting seen = camera.sight(point);
    if (const auto pixel = seen.image ? camera.pixel_at(*seen.image) : std::nullopt)
      add(*pixel, share * seen.dilution);
  };
  for (size_t i = 0; i < count; ++i) {
    const Blob blob = describe(i, carried);
    const Sighting seen = camera.sight(blob.position);
    const double radius = blob.radius * std::sqrt(seen.dilution) * camera.columns / camera.field;
    if (std::ranges::all_of(carried, [](double value) { return value == 0; })) continue;
    if (camera.projection == Projection::kAllSky || blob.radius > 0.2 * seen.distance) {
      // Its image is not a disc, so points within it stand for it.
      constexpr int kPoints = 128;
      Random random(i);
      for (int k = 0; k < kPoints; ++k) {
        const double reach = blob.radius * sample_radius(StarProfile::kSpline, (k + 0.5) / kPoints);
        const double u = random.uniform();
        add_point(blob.position + reach * sample_sphere(u, random.uniform()), 1.0 / kPoints);
      }
    } else if (radius < 1) {
      add_point(blob.position, 1);
    } else if (seen.image) {
      spread_over_pixels(camera, *seen.image, radius,
                         [&](size_t pixel, double share) { add(pixel, share * seen.dilution); });
    }
  }
  for (size_t pixel = 0; pixel < map.rows; ++pixel) {
    const double area = camera.pixel_area(pixel);
    for (double& value : map.row(pixel)) value /= area;
  }
  return map;
}

std::vector<Blob> cell_blobs(const Octree& tree) {
  constexpr double kRadiusPerEdge = 1.054;
  std::vector<Blob> blobs;
  for_each_leaf(tree, [&](size_t, const Cell& cell) {
    const Box box = cell_box(tree, cell);
    blobs.push_back({box.centre(), kRadiusPerEdge * std::cbrt(box.volume())});
  });
  return blobs;
}

std::vector<double> project_cells(const Camera& camera, const Octree& tree,
                                  std::span<const double> values) {
  const std::vector<Blob> blobs = cell_blobs(tree);
  return project(camera, blobs.size(), 1,
                 [&](size_t i, std::span<double> carried) {
                   carried[0] = values[i];
                   return blobs[i];
                 })
      .values;
}

}  // namespace sunrise
