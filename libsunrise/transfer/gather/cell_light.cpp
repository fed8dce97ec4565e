#include "libsunrise/transfer/gather/cell_light.h"

#include <tbb/parallel_for.h>

#include <numeric>

#include <numbers>
#include "libsunrise/core/parallel_sums.h"
#include "libsunrise/core/replicas.h"

namespace sunrise {
namespace {

// The light that a unit of dust scatters is smooth, where the dust's density need not be. For each
// neighbour, at the offset d in units of the cell's edges, the slope s is fitted by least squares:
//   s . d = 2 (theirs - ours) / (theirs + ours),   with the weight 1 / |d|^2
// For Q and U, the difference is theirs and the sum is that of I.
class SlopeFitter {
 public:
  SlopeFitter(const GatherScene& scene, const ViewGrid& grid, CellLight& light)
      : scene_(scene), grid_(grid), light_(light) {
    steepness.resize(scattered_.columns);
  }

  // By node, of the last fit: 1 or more if the light falls to nothing within the cell.
  std::vector<float> steepness;

  void fit(size_t leaf) {
    const ViewGrid::Leaf& cell = grid_.leaves()[leaf];
    const Vec3 size = grid_.size_of(cell.level);
    find_neighbours(cell, size);
    // The small diagonal leaves the slope flat where no neighbour tells of it.
    std::array<Vec3, 3> normal{{{0.02, 0, 0}, {0, 0.02, 0}, {0, 0, 0.02}}};
    for (const auto& [other, offset, weight] : neighbours_) {
      for (int axis = 0; axis < 3; ++axis)
        normal[axis] = normal[axis] + weight * offset[axis] * offset;
    }
    const std::array inverse{cross(normal[1], normal[2]), cross(normal[2], normal[0]),
                             cross(normal[0], normal[1])};
    const double determinant = dot(normal[0], inverse[0]);

    const size_t width = scattered_.columns;
    const float* const ours = &scattered_(leaf, 0);
    std::ranges::fill(relative_.values, 0);
    for (const auto& [other, offset, weight] : neighbours_) {
      const auto scale = static_cast<float>(dust_in(leaf) / dust_in(other));
      const float* const theirs = &scattered_(other, 0);
      std::array<float, 3> pull{};
      for (int axis = 0; axis < 3; ++axis)
        pull[axis] = static_cast<float>(2 * weight * dot(inverse[axis], offset) / determinant);
      for (size_t c = 0; c < width; ++c) {
        const float alike = std::min(scale * theirs[c], 1e30F),
                    step = (alike - ours[c]) / (alike + ours[c] + 1e-37F);
        for (size_t axis = 0; axis < 3; ++axis) relative_(axis, c) += pull[axis] * step;
      }
      for (size_t s = 0; s < scene_.stokes(); ++s) {
        const float* const here = &light_.stokes(leaf, s * width);
        const float* const there = &light_.stokes(other, s * width);
        for (size_t c = 0; c < width; ++c) {
          const float step = (std::clamp(scale * there[c], -1e30F, 1e30F) - here[c]) /
                             (std::min(scale * theirs[c], 1e30F) + ours[c] + 1e-37F);
          for (size_t axis = 0; axis < 3; ++axis)
            relative_(3 * (s + 1) + axis, c) += pull[axis] * step;
        }
      }
    }

    const uint32_t row = light_.slope_of[leaf];
    const Camera& camera = scene_.camera;
    const std::array view{camera.right, camera.up, -camera.towards};
    for (size_t along = 0; along < 3; ++along) {
      std::array<float, 3> step{};  // in edges, for each pixel
      for (int axis = 0; axis < 3; ++axis)
        step[axis] = static_cast<float>(view[along][axis] * scene_.pixel() / size[axis]);
      for (size_t c = 0; c < width; ++c) {
        const float x = relative_(0, c), y = relative_(1, c), z = relative_(2, c);
        steepness[c] = (std::abs(x) + std::abs(y) + std::abs(z)) / 2;
        light_.slopes(row, along * width + c) =
            ours[c] * (step[0] * x + step[1] * y + step[2] * z) / std::max(1.0F, steepness[c]);
      }
      for (size_t first = 0; first < 3 * scene_.stokes(); first += 3) {
        for (size_t c = 0; c < width; ++c) {
          float sum = 0;
          for (size_t axis = 0; axis < 3; ++axis)
            sum += step[axis] * relative_(3 + first + axis, c);
          light_.stokes_slopes(row, (first + along) * width + c) =
              ours[c] * sum / std::max(1.0F, steepness[c]);
        }
      }
    }
  }

 private:
  struct Neighbour {
    uint32_t leaf;
    Vec3 offset;
    double weight;
  };

  double dust_in(size_t leaf) const {
    const std::span<const float> density = grid_.cells().density(leaf);
    const double edge = grid_.edge_of(grid_.leaves()[leaf].level);
    return std::reduce(density.begin(), density.end(), 0.0) * edge * edge * edge;
  }

  // Across each face lies one leaf, or else four stand for the smaller ones.
  void find_neighbours(const ViewGrid::Leaf& cell, Vec3 size) {
    neighbours_.clear();
    for (int face = 0; face < 6; ++face) {
      for (int quarter = 0; quarter < 4; ++quarter) {
        const int axis = face / 2, first = (axis + 1) % 3, second = (axis + 2) % 3;
        Vec3 point = cell.centre;
        point[axis] += size[axis] * (face % 2 == 0 ? -0.74 : 0.74);
        point[first] += size[first] * (quarter % 2 == 0 ? -0.24 : 0.24);
        point[second] += size[second] * (quarter / 2 == 0 ? -0.24 : 0.24);
        const std::optional<uint32_t> found = leaf_at(grid_.cells(), grid_.bounds(), point);
        if (!found) break;
        const ViewGrid::Leaf& other = grid_.leaves()[*found];
        const bool is_smaller = other.level > cell.level;
        const Vec3 apart = other.centre - cell.centre,
                   offset{apart.x / size.x, apart.y / size.y, apart.z / size.z};
        if (dust_in(*found) > 0)
          neighbours_.push_back({*found, offset, (is_smaller ? 0.25 : 1) / dot(offset, offset)});
        if (!is_smaller) break;
      }
    }
  }

  const GatherScene& scene_;
  const ViewGrid& grid_;
  CellLight& light_;
  const Matrix<float>& scattered_ = light_.scattered;
  std::vector<Neighbour> neighbours_;
  // Axis of the grid, for I and then for Q and U; node.
  Matrix<float> relative_{3 * (1 + scene_.stokes()), scattered_.columns};
};

// A slope shows in a cell that covers several pixels, or in one that hides its own far side.
bool needs_slope(const GatherScene& scene, const ViewGrid& grid, size_t leaf) {
  constexpr double kThin = 0.1;  // halvings
  const ViewGrid::Leaf& cell = grid.leaves()[leaf];
  if (!cell.shows) return false;
  double depth = 0;
  for (size_t kind = 0; kind < scene.kinds(); ++kind)
    depth += scene.colours.dust[kind].most_opacity * grid.cells().density(leaf)[kind];
  return depth > 0 && (grid.edge_of(cell.level) > scene.pixel() / 2 ||
                       depth * grid.chord_of(cell.level) > kThin);
}

// Adds what the camera sees of a leaf's scattered light, and its doubtful part, to a pair of sums
// for each plane. Light in a skin comes out up to tau / 4 times more easily than if it were even.
void weigh_doubt(const GatherScene& scene, const ViewGrid& grid, size_t leaf,
                 std::span<const float> steepness, CellLight& light, std::span<double> sums) {
  const auto chord =
      static_cast<float>(std::numbers::ln2 * grid.chord_of(grid.leaves()[leaf].level));
  for (size_t c = 0; c < scene.nodes.scattering; ++c) {
    const size_t plane = scene.nodes.plane[c];
    const float depth = chord * scene.halvings_of(grid.cells().density(leaf).data(), c);
    const float steep = steepness.empty() ? 0 : std::min(1.0F, steepness[c] * steepness[c]);
    const float doubt = steep * steep * depth * (depth / (4 * depth + 16));
    const float seen =
        light.scattered(leaf, c) * scene.share_of_plane[c] / (1 + depth / 2) *
        std::exp2(-std::min(100.0F, scene.halvings_of(grid.column_before(leaf).data(), c)));
    sums[2 * plane] += seen, sums[2 * plane + 1] += seen * doubt;
    // As a bias, it has one sign in all cells.
    if (light.noise.empty()) continue;
    const size_t last = (plane + 1) * kReplicas - 1;
    light.noise(leaf, last) += doubt * scene.share_of_plane[c];
    for (size_t s = 0; s < scene.stokes() && light.scattered(leaf, c) > 0; ++s)
      light.stokes_noise(leaf, s * light.noise.columns + last) +=
          doubt * scene.share_of_plane[c] *
          (light.stokes(leaf, s * light.scattered.columns + c) / light.scattered(leaf, c));
  }
}

// For the plane whose replicas begin at `first`.
void make_relative_samples(size_t leaf, size_t first, const PassReplicas& replicas, size_t passes,
                           CellLight& light) {
  float* const own = &light.noise(leaf, first);
  const double mean = std::reduce(own, own + kReplicas, 0.0) / static_cast<double>(passes);
  if (!(mean > 0)) return;
  const auto make = [&](float* sums) {
    std::ranges::copy(replicas.samples([&](size_t r) { return sums[r] / mean; }), sums);
  };
  make(own);
  for (size_t at = first; at < light.stokes_noise.columns; at += light.noise.columns)
    make(&light.stokes_noise(leaf, at));
}

}  // namespace

CellLight::CellLight(const GatherScene& scene, const ViewGrid& grid) {
  const Emitters& emitters = scene.emitters;
  const auto is_cell = [](const Emitter& emitter) {
    return emitter.shape == Emitter::Shape::kCell;
  };
  if (std::ranges::none_of(emitters.row_kinds(), is_cell)) return;
  emitted = Matrix<float>(grid.original().leaves(), scene.width());
  std::vector<float> light(scene.width());
  for (size_t i = 0; i < emitters.size(); ++i) {
    if (!is_cell(emitters[i])) continue;
    const uint32_t leaf = leaf_at(grid.original(), grid.bounds(), emitters[i].position).value();
    scene.light_of(i, light.data(), light.size());
    for (size_t c = 0; c < light.size(); ++c) emitted(leaf, c) += light[c];
  }
}

CellLight::CellLight(const GatherScene& scene, const ViewGrid& grid, ScatteredLight light)
    : CellLight(scene, grid) {
  if (light.sums.empty()) return;
  const size_t leaves = light.sums.rows;
  scattered = Matrix<float>(leaves, light.sums.columns);
  noise = std::move(light.replicas);
  stokes = std::move(light.stokes_sums), stokes_noise = std::move(light.stokes_replicas);
  slope_of.resize(leaves);
  const PassReplicas replicas(light.passes);
  tbb::parallel_for(size_t{0}, leaves, [&, per_ray = 1 / light.rays()](size_t leaf) {
    for (size_t c = 0; c < scene.nodes.scattering; ++c)
      scattered(leaf, c) = static_cast<float>(light.sums(leaf, c) * per_ray);
    for (size_t first = 0; !noise.empty() && first < noise.columns; first += kReplicas)
      make_relative_samples(leaf, first, replicas, light.passes, *this);
    for (float& sum : stokes.row(leaf)) sum = static_cast<float>(sum * per_ray);
    slope_of[leaf] =
        std::ranges::max(scattered.row(leaf)) > 0 && needs_slope(scene, grid, leaf) ? 0 : kFlat;
  });
  light.sums = {};
  uint32_t count = 0;
  for (uint32_t& row : slope_of) row = row == kFlat ? kFlat : count++;
  slopes = Matrix<float>(count, 3 * scattered.columns);
  stokes_slopes = Matrix<float>(count, 3 * stokes.columns);
  constexpr size_t kAtOnce = 256;
  const std::vector<double> sums = parallel_sums(
      (leaves + kAtOnce - 1) / kAtOnce, 2 * scene.nodes.planes(), 1,
      [&](size_t run, std::span<double> own) {
        SlopeFitter fitter(scene, grid, *this);
        for (size_t leaf = run * kAtOnce; leaf < std::min(leaves, (run + 1) * kAtOnce); ++leaf) {
          const bool is_sloped = slope_of[leaf] != kFlat;
          if (is_sloped) fitter.fit(leaf);
          if (grid.leaves()[leaf].shows)
            weigh_doubt(scene, grid, leaf,
                        is_sloped ? std::span(fitter.steepness) : std::span<float>(), *this, own);
        }
      });
  for (size_t i = 0; i < sums.size(); i += 2)
    unresolved.push_back(sums[i] > 0 ? sums[i + 1] / sums[i] : 0);
}

}  // namespace sunrise
