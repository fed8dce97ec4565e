// Particles and cells projected onto a camera's pixels, without dust.
//   map(pixel) = sum over blobs of  q share dilution / pixel_area
// q is what a blob carries. `share` follows the column of its spline at the pixel's middle, with a
// sum of 1. A blob of under a pixel's radius is a point. One that a camera sees from within five
// radii, or on the whole sky, is 128 points.
#pragma once

#include <functional>
#include <span>

#include "libsunrise/core/matrix.h"
#include "libsunrise/model/camera.h"
#include "libsunrise/model/octree.h"

namespace sunrise {

struct Blob {
  Vec3 position;
  double radius;  // kpc; the support of a cubic spline
};

// `describe` returns blob i and fills in what it carries. Returns pixel, quantity: the sum along
// the line of sight per kpc2.
Matrix<double> project(const Camera& camera, size_t count, size_t quantities,
                       const std::function<Blob(size_t i, std::span<double> carried)>& describe);

// Each cell counts as a spline of the same second moment.
std::vector<Blob> cell_blobs(const Octree& tree);
std::vector<double> project_cells(const Camera& camera, const Octree& tree,
                                  std::span<const double> values);

}  // namespace sunrise
