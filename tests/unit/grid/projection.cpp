#include "libsunrise/grid/projection.h"

#include <doctest/doctest.h>
#include <hwy/targets.h>
#include <algorithm>

#include <numeric>

#include "libsunrise/grid/factory.h"
#include "libsunrise/model/sph_kernel.h"
#include "tests/unit/random_tree.h"

namespace sunrise {
namespace {

constexpr Box kCube{{-1, -1, -1}, {1, 1, 1}};

double total(const Matrix<double>& values) {
  return std::accumulate(values.values.begin(), values.values.end(), 0.0);
}

Gas one_particle(Vec3 position, double radius) {
  return {{position}, {static_cast<float>(radius)}, {2}, {0.5}};
}

}  // namespace

TEST_CASE("a kernel's share of a box is its integral there") {
  Random random(1);
  for (int trial = 0; trial < 10; ++trial) {
    const Box box{point_in({{-1, -1, -1}, {}}, random),
                  point_in({{0.1, 0.1, 0.1}, {1, 1, 1}}, random)};
    constexpr int kPoints = 200'000;
    double sum = 0, squares = 0;
    for (int i = 0; i < kPoints; ++i) {
      const double value = spline_density(norm(point_in(box, random))) * box.volume();
      sum += value, squares += value * value;
    }
    CHECK(std::abs(kernel_share({}, 1, box) - sum / kPoints) <
          4 * std::sqrt(squares - sum * sum / kPoints) / kPoints);
  }
}

TEST_CASE("mass in the box is conserved for particles of any size") {
  Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    Gas gas;
    double inside = 0;
    for (int i = 0; i < 20; ++i) {
      gas.position.push_back(point_in({{-1.2, -1.2, -1.2}, {1.2, 1.2, 1.2}}, random));
      gas.radius.push_back(static_cast<float>(std::pow(10, 8 * random.uniform() - 7)));
      gas.mass.push_back(1), gas.metallicity.push_back(1);
      inside += kernel_share(gas.position[i], gas.radius[i], kCube);
    }
    const Grid grid = project_gas(gas, {kCube, {3, 1, 2}, 12}, 0.7).grid;
    CHECK(total(grid.metal_mass) == doctest::Approx(inside).epsilon(1e-9));
    CHECK(std::ranges::min(grid.metal_mass.values) >= 0);
    CHECK(leaf_boxes(grid.tree).size() == grid.leaves());
  }
}

TEST_CASE("each leaf holds the kernels' shares of its own box, on every vector target") {
  Random random(3);
  Gas gas;
  for (int i = 0; i < 300; ++i) {  // too alike in size for any to be spread evenly
    gas.position.push_back(point_in({{-1.2, -1.2, -1.2}, {0.2, 1.2, 0.2}}, random));
    gas.radius.push_back(static_cast<float>(0.2 + 0.4 * random.uniform()));
    gas.mass.push_back(1), gas.metallicity.push_back(1);
  }
  for (const int depth : {0, 2, 12}) {
    const TreeRecipe recipe{kCube, {2, 1, 2}, depth, {0, 0}};
    const Octree tree = project_gas(gas, recipe, 1.5).grid.tree;
    std::vector<double> expected;
    for (const Box& box : leaf_boxes(tree)) {
      double& mass = expected.emplace_back();
      for (size_t i = 0; i < gas.size(); ++i)
        mass += kernel_share(gas.position[i], gas.radius[i], box);
    }
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
      CAPTURE(hwy::TargetName(target));
      hwy::SetSupportedTargetsForTest(target);
      const Grid grid = project_gas(gas, recipe, 1.5).grid;
      hwy::SetSupportedTargetsForTest(0);
      REQUIRE(grid.tree.refined == tree.refined);
      double worst = 0;
      for (size_t leaf = 0; leaf < expected.size(); ++leaf)
        worst = std::max(worst, std::abs(grid.metal_mass.values[leaf] - expected[leaf]));
      CHECK(worst < 1e-13);
    }
  }
}

TEST_CASE(
    "a particle on a face, an edge or a corner of the box is in it by a half, a quarter or an "
    "eighth") {
  for (const double radius : {0.0, 1e-6, 0.9}) {
    for (const auto& [position, share] : {std::pair{Vec3{}, 1.0},
                                          {Vec3{1, 0, 0}, 0.5},
                                          {Vec3{1, -1, 0}, 0.25},
                                          {Vec3{1, 1, 1}, 0.125}}) {
      CHECK(total(project_gas(one_particle(position, radius), {kCube}, 0.7).grid.metal_mass) ==
            doctest::Approx(share).epsilon(1e-9));
    }
  }
}

TEST_CASE("either criterion unifies cells") {
  const auto leaves = [](Unification unification) {
    return project_gas(one_particle({0.1, 0.2, 0.3}, 4.5), {kCube, {1, 1, 1}, 16, unification},
                       0.02)
        .grid.leaves();
  };
  CHECK(leaves({0, 0}) == 32 * 32 * 32);
  CHECK(leaves({0.1, 0}) < 3000);
  CHECK(leaves({0, 1e-4}) < 3000);
  CHECK(leaves({0, 10}) == 1);
}

TEST_CASE("the factory follows density and emissivity") {
  const auto blob_at = [](Vec3 centre) {
    return [=](Vec3 at) { return 1e3 * spline_density(10 * norm(at - centre)); };
  };
  const TreeRecipe recipe{kCube, {1, 1, 1}, 7};
  const Grid dark = grid_from_functions({blob_at({0.5, 0.5, 0.5})}, recipe).grid;
  const Grid lit =
      grid_from_functions({blob_at({0.5, 0.5, 0.5}), blob_at({-0.5, -0.5, -0.5})}, recipe).grid;
  CHECK(total(lit.metal_mass) == doctest::Approx(1).epsilon(1e-3));
  CHECK(total(lit.weight) == doctest::Approx(1).epsilon(1e-3));
  CHECK(lit.leaves() == 2 * dark.leaves() - 8);
  CHECK(grid_from_functions({[](Vec3) { return 3.0; }}, recipe).grid.metal_mass.values ==
        std::vector{24.0});
}

}  // namespace sunrise
