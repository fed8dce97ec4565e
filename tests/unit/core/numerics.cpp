#include <doctest/doctest.h>

#include <algorithm>

#include "libsunrise/model/wavelength_grid.h"
#include "libsunrise/snapshot/neighbours.h"
#include "tests/unit/random_tree.h"

namespace sunrise {
namespace {

std::vector<double> rising(Random& random, double first, double last) {
  std::vector<double> values{first, last};
  for (uint64_t count = random.bits() % 200; count > 0; --count)
    values.push_back(first + (last - first) * random.uniform());
  std::ranges::sort(values);
  return values;
}

}  // namespace

TEST_CASE("rebinning keeps the flux, and a flat spectrum flat") {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const std::vector<double> from = rising(random, 1, 9);
    std::vector<double> values;
    for (size_t i = 0; i < from.size(); ++i) values.push_back(std::exp(10 * random.uniform()));
    const std::vector<double> wider = rising(random, 0.5, 10), within = rising(random, 2, 8);
    CHECK(integral(wider, rebin(from, values, wider)) ==
          doctest::Approx(integral(from, values)).epsilon(1e-12));
    for (const double value : rebin(from, std::vector(from.size(), 3.0), within))
      CHECK(value == doctest::Approx(3));
  }
}

TEST_CASE("neighbour distances are those of a full search") {
  Random random(2);
  for (const size_t count : {1, 5, 400}) {
    std::vector<Vec3> points;
    for (size_t i = 0; i < count; ++i)
      points.push_back(i % 9 == 8 ? points[0] : point_in({{}, {1, 5, 0.01}}, random));
    const std::vector<float> found = neighbour_distances(points, 7);
    for (size_t i = 0; i < count; ++i) {
      std::vector<double> distances;
      for (const Vec3 other : points) distances.push_back(norm(other - points[i]));
      std::ranges::sort(distances);
      CHECK(found[i] == doctest::Approx(distances[std::min<size_t>(7, count - 1)]).epsilon(1e-6));
    }
  }
}

}  // namespace sunrise
