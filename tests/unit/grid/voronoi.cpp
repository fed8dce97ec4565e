#include <doctest/doctest.h>
#include <hwy/targets.h>

#include "libsunrise/grid/projection.h"
#include "tests/unit/random_tree.h"

namespace sunrise {
namespace {

// Of the sites that reach the point, or the number of sites if none does.
size_t nearest_site(const Gas& gas, Vec3 point) {
  size_t nearest = gas.size();
  double least = INFINITY;
  for (size_t i = 0; i < gas.size(); ++i) {
    const double distance = norm(point - gas.position[i]);
    if (distance < gas.radius[i] && distance < least) least = distance, nearest = i;
  }
  return nearest;
}

// Each leaf's mass, from a search through all sites for each of its points.
std::vector<double> by_search(const Gas& gas, const std::vector<Box>& leaves) {
  constexpr int kPoints = 32;
  std::vector<size_t> owners;
  std::vector<double> volumes(gas.size() + 1), masses(leaves.size());
  for (const Box& box : leaves) {
    for (int i = 0; i < kPoints; ++i) {
      const Vec3 place{i + 0.5, 11 * i % kPoints + 0.5, 29 * i % kPoints + 0.5};
      owners.push_back(nearest_site(gas, box.lower + box.size().x / kPoints * place));
      volumes[owners.back()] += box.volume();
    }
  }
  for (size_t point = 0; point < owners.size(); ++point) {
    const size_t leaf = point / kPoints, i = owners[point];
    if (i < gas.size()) masses[leaf] += gas.mass[i] * leaves[leaf].volume() / volumes[i];
  }
  return masses;
}

}  // namespace

TEST_CASE("thinning the sites changes no point's owner, on every vector target") {
  constexpr Box kCube{{-1, -1, -1}, {1, 1, 1}};
  Random random(5);
  Gas gas;
  for (int i = 0; i < 40; ++i) {  // some cells end at their radii, and some space is in none
    gas.position.push_back(point_in({{-1, -1, -1}, {0.2, 1, 1}}, random));
    gas.radius.push_back(static_cast<float>(0.3 + 0.7 * random.uniform()));
    gas.mass.push_back(static_cast<float>(i % 3)), gas.metallicity.push_back(1);
  }
  Parcels sites = metals_of(gas);
  sites.are_sites = true;
  for (const int depth : {0, 12}) {
    const TreeRecipe recipe{kCube, {3, 3, 3}, depth, {0, 0}};
    const Octree tree = project_metals(sites, recipe, 0.7).grid.tree;
    const std::vector<double> expected = by_search(gas, leaf_boxes(tree));
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
      CAPTURE(hwy::TargetName(target));
      hwy::SetSupportedTargetsForTest(target);
      const Grid grid = project_metals(sites, recipe, 0.7).grid;
      hwy::SetSupportedTargetsForTest(0);
      REQUIRE(grid.tree.refined == tree.refined);
      double worst = 0;
      for (size_t leaf = 0; leaf < expected.size(); ++leaf)
        worst = std::max(worst, std::abs(grid.metal_mass.values[leaf] - expected[leaf]));
      CHECK(worst < 1e-12);
    }
  }
}

}  // namespace sunrise
