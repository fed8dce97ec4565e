#include "libsunrise/grid/march.h"

#include <doctest/doctest.h>
#include <hwy/targets.h>

#include <map>
#include <utility>

#include "libsunrise/transfer/scene/sampling.h"
#include "tests/unit/random_tree.h"

namespace sunrise {
namespace {

// The length of a ray within a box, up to `reach`.
double chord(const Box& box, const Probe& probe, double reach) {
  double first = 0, last = reach;
  for (int axis = 0; axis < 3; ++axis) {
    const double a = (box.lower[axis] - probe.origin[axis]) / probe.direction[axis];
    const double b = (box.upper[axis] - probe.origin[axis]) / probe.direction[axis];
    first = std::max(first, std::min(a, b)), last = std::min(last, std::max(a, b));
  }
  return std::max(0.0, last - first);
}

void check_columns(uint64_t seed, int depth, size_t kinds) {
  Random random(seed);
  const Octree tree = random_tree(random, depth);
  const std::vector<Box> boxes = leaf_boxes(tree);
  // Every cell is about equally opaque, so the smallest count as much as the largest.
  Matrix<double> mass(boxes.size(), kinds);
  for (size_t i = 0; i < boxes.size(); ++i) {
    for (double& value : mass.row(i))
      value = random.uniform() * boxes[i].volume() / boxes[i].size().x;
  }
  const CellTable cells(tree, mass);
  const auto column_up_to = [&](const Probe& probe, double reach, size_t kind) {
    double sum = 0;
    for (size_t i = 0; i < boxes.size(); ++i)
      sum += chord(boxes[i], probe, reach) * mass(i, kind) / boxes[i].volume();
    return sum / cells.column_unit();
  };

  const KindValues weight{1, 0.3F, 2};
  std::vector<Probe> probes(100);
  for (Probe& probe : probes) {
    const Box& start =
        random.uniform() < 0.2 ? Box{{-5, -5, -5}, {5, 5, 5}} : boxes[random.bits() % boxes.size()];
    const double u = random.uniform();
    probe = {point_in(start, random), sample_sphere(u, random.uniform()),
             random.uniform() < 0.3 ? 1.5F : INFINITY};
  }
  std::vector<Crossing> crossings;
  std::vector<float> before;
  march(cells, probes, crossings, before);
  Matrix<double> crossed(probes.size(), kinds);
  for (const Crossing& step : crossings) {
    for (size_t kind = 0; kind < kinds; ++kind) {
      double& column = crossed(step.flight, kind);
      REQUIRE(before[step.columns + kind] == doctest::Approx(column).epsilon(1e-4));
      column += cells.density(step.leaf)[kind] * step.length;
    }
  }
  march(cells, probes);
  for (size_t i = 0; i < probes.size(); ++i) {
    Probe& probe = probes[i];
    probe.limit = 0;
    for (size_t kind = 0; kind < kinds; ++kind) {
      const double exact = column_up_to(probe, probe.reach, kind);
      CHECK(probe.column[kind] == doctest::Approx(exact).epsilon(1e-4));
      CHECK(crossed(i, kind) == doctest::Approx(exact).epsilon(1e-4));
      probe.limit += weight[kind] * probe.column[kind];
    }
    probe.limit *= static_cast<float>(0.99 * random.uniform());
    probe.weight = &weight;
  }
  march(cells, probes);
  for (const Probe& probe : probes) {
    REQUIRE(probe.stopped == (probe.limit > 0));
    if (!probe.stopped) continue;
    double gathered = 0;
    for (size_t kind = 0; kind < kinds; ++kind) {
      const double exact = column_up_to(probe, probe.distance, kind);
      CHECK(probe.column[kind] == doctest::Approx(exact).epsilon(1e-4));
      gathered += weight[kind] * exact;
    }
    CHECK(gathered == doctest::Approx(probe.limit).epsilon(1e-4));
    CHECK(chord(boxes[probe.leaf], probe, INFINITY) > 0);
  }
}

// Cells that are about equally opaque. With `in_shares`, the kinds have the same ratio in all.
CellTable opaque_cells(const Octree& tree, size_t kinds, bool in_shares, Random& random) {
  const std::vector<Box> boxes = leaf_boxes(tree);
  Matrix<double> mass(boxes.size(), kinds);
  for (size_t i = 0; i < boxes.size(); ++i) {
    for (size_t kind = 0; kind < kinds; ++kind) {
      mass(i, kind) = in_shares && kind > 0
                          ? mass(i, kind - 1) * 0.7
                          : random.uniform() * boxes[i].volume() / boxes[i].size().x;
    }
  }
  return {tree, mass};
}

// What CellTable::cross finds for a probe: the length in each leaf, and the columns.
struct ScalarWay {
  std::map<uint32_t, double> lengths;
  std::array<double, limits::kDustKinds> column{};

  ScalarWay(const CellTable& cells, const Probe& probe, double reach) {
    reach /= cells.length_unit();
    cells.cross(probe.origin, probe.direction, [&](uint32_t leaf, double from, double to) {
      const double length = lengths[leaf] = std::max(0.0, std::min(to, reach) - from);
      for (size_t kind = 0; kind < cells.kinds(); ++kind)
        column[kind] += cells.density(leaf)[kind] * length;
      return to < reach;
    });
  }
};

// Rays come from anywhere and are aimed through any cell, so most meet tiny ones after a long way.
void check_aimed_rays(uint64_t seed, int depth, size_t count) {
  Random random(seed);
  const Octree tree = random_tree(random, depth);
  const std::vector<Box> boxes = leaf_boxes(tree);
  const size_t kinds = 1 + seed % 3;
  const CellTable cells = opaque_cells(tree, kinds, seed % 2 == 0, random);
  REQUIRE(cells.shares().size() == (kinds == 1 || seed % 2 == 0 ? kinds : 0));
  std::vector<Probe> probes(count);
  for (Probe& probe : probes) {
    const Vec3 target = point_in(boxes[random.bits() % boxes.size()], random);
    probe.origin = point_in({{-4, -4, -4}, {4, 4, 4}}, random);
    if (random.uniform() < 0.2) probe.origin = {target.x, target.y, probe.origin.z};
    probe.direction = normalized(target - probe.origin);
  }
  std::vector<Crossing> crossings;
  std::vector<float> before;
  march(cells, probes, crossings, before);
  std::vector<std::map<uint32_t, double>> lengths(count);
  std::vector<float> so_far(count);
  for (const Crossing& step : crossings) {
    lengths[step.flight][step.leaf] += step.length;
    REQUIRE(before[step.columns] >= std::exchange(so_far[step.flight], before[step.columns]));
  }
  march(cells, probes);
  const KindValues weight{1, 0.3F, 2};
  for (size_t i = 0; i < count; ++i) {
    Probe& probe = probes[i];
    const ScalarWay way(cells, probe, INFINITY);
    for (const auto& [leaf, length] : way.lengths) {
      const double diagonal = norm(boxes[leaf].size()) / cells.length_unit();
      REQUIRE(std::abs(lengths[i][leaf] - length) < 2e-4 * diagonal);
    }
    probe.limit = 0, probe.weight = &weight;
    for (size_t kind = 0; kind < kinds; ++kind) {
      REQUIRE(probe.column[kind] == doctest::Approx(way.column[kind]).epsilon(2e-5).scale(0));
      probe.limit += weight[kind] * probe.column[kind];
    }
    probe.limit *= static_cast<float>(0.99 * random.uniform());
  }
  march(cells, probes);
  for (const Probe& probe : probes) {
    REQUIRE(probe.stopped);
    const ScalarWay way(cells, probe, probe.distance);
    double gathered = 0;
    for (size_t kind = 0; kind < kinds; ++kind) {
      REQUIRE(probe.column[kind] == doctest::Approx(way.column[kind]).epsilon(1e-4));
      gathered += weight[kind] * probe.column[kind];
    }
    REQUIRE(gathered == doctest::Approx(probe.limit).epsilon(1e-5));
  }
}

}  // namespace

TEST_CASE("rays into the smallest cells of deep trees agree with the scalar march") {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const int depth : {21, 28, 30, 32}) {
      for (const size_t count : {0, 1, 7, 53, 301}) {
        for (uint64_t seed = 0; seed < 6; ++seed) {
          CAPTURE(hwy::TargetName(target));
          CAPTURE(depth);
          CAPTURE(seed);
          check_aimed_rays(seed, depth, count);
        }
      }
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("rays through the corners of a deep tree's cells come to their end") {
  Random random(1);
  Octree tree = random_tree(random, 32);
  tree.bounds = {{0, 0, 0}, {1.0 * tree.roots[0], 1.0 * tree.roots[1], 1.0 * tree.roots[2]}};
  const CellTable cells = opaque_cells(tree, 1, false, random);
  std::vector<Probe> probes;
  for (const Box& box : leaf_boxes(tree)) {
    for (const Vec3 way : {Vec3{1, 1, 1}, Vec3{-1, -1, -1}, Vec3{1, -1, 0}, Vec3{0, 0, -1}})
      probes.push_back({box.lower, normalized(way)}),
          probes.push_back({box.lower - way, normalized(way)});
  }
  march(cells, probes);
  for (const Probe& probe : probes)
    REQUIRE(probe.column[0] ==
            doctest::Approx(ScalarWay(cells, probe, INFINITY).column[0]).epsilon(2e-5));
}

TEST_CASE("columns through random trees are those of their boxes, on every vector target") {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (const int depth : {0, 3, 9, 17, 26, 32}) {
      CAPTURE(hwy::TargetName(target));
      CAPTURE(depth);
      for (uint64_t seed = 0; seed < 4; ++seed) check_columns(seed, depth, 1 + seed % 3);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace sunrise
