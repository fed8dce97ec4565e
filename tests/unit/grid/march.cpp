#include "libsunrise/grid/march.h"

#include <doctest/doctest.h>
#include <hwy/targets.h>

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

}  // namespace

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
