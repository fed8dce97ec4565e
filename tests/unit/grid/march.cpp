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

void check_columns(uint64_t seed, int depth) {
  Random random(seed);
  const Octree tree = random_tree(random, depth);
  const std::vector<Box> boxes = leaf_boxes(tree);
  // Every cell is about equally opaque, so the smallest count as much as the largest.
  Matrix<double> mass(boxes.size(), 1);
  for (size_t i = 0; i < boxes.size(); ++i)
    mass(i, 0) = random.uniform() * boxes[i].volume() / boxes[i].size().x;
  const CellTable cells(tree, mass);
  const auto column_up_to = [&](const Probe& probe, double reach) {
    double sum = 0;
    for (size_t i = 0; i < boxes.size(); ++i)
      sum += chord(boxes[i], probe, reach) * mass(i, 0) / boxes[i].volume();
    return sum / cells.column_unit();
  };

  const KindValues weight{1};
  std::vector<Probe> probes(100);
  for (Probe& probe : probes) {
    const Box& start =
        random.uniform() < 0.2 ? Box{{-5, -5, -5}, {5, 5, 5}} : boxes[random.bits() % boxes.size()];
    const double u = random.uniform();
    probe = {point_in(start, random), sample_sphere(u, random.uniform()),
             random.uniform() < 0.3 ? 1.5F : INFINITY};
  }
  march(cells, probes);
  for (Probe& probe : probes) {
    CHECK(probe.column[0] == doctest::Approx(column_up_to(probe, probe.reach)).epsilon(1e-4));
    probe.limit = probe.column[0] * static_cast<float>(0.99 * random.uniform());
    probe.weight = &weight;
  }
  march(cells, probes);
  for (const Probe& probe : probes) {
    REQUIRE(probe.stopped == (probe.limit > 0));
    if (!probe.stopped) continue;
    CHECK(column_up_to(probe, probe.distance) == doctest::Approx(probe.limit).epsilon(1e-4));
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
      for (uint64_t seed = 0; seed < 4; ++seed) check_columns(seed, depth);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace sunrise
