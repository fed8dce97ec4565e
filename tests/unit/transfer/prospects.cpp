#include "libsunrise/transfer/importance/scattering_importance.h"

#include <doctest/doctest.h>

namespace sunrise {
namespace {

// Each scattering has a weight of 2, and brings `worth` to each camera.
void scatter(ScatteringCensus& census, uint32_t leaf, int times, float worth, int cameras = 1) {
  for (int i = 0; i < times; ++i) {
    census.add_scattering(leaf, PerStrategy::all(2));
    for (int camera = 0; camera < cameras; ++camera)
      census.add_arrival(leaf, PerStrategy::all(worth));
  }
}

}  // namespace

TEST_CASE("a scattering is worth what those near it were, in proportion to its weight") {
  constexpr uint32_t kLeaves = 1'000'003;
  ScatteringCensus census(kLeaves);
  scatter(census, 0, 100, 0.01F, 3);
  scatter(census, kLeaves - 1, 100, 6, 3);
  const ScatteringImportance prospects(census, 3);
  REQUIRE(prospects.is_known());
  CHECK(prospects.worth(1, PerStrategy::all(2)) == doctest::Approx(0.01));
  CHECK(prospects.worth(kLeaves - 2, PerStrategy::all(2)) == doctest::Approx(6));
  CHECK(prospects.worth(kLeaves - 1, PerStrategy::all(0.5F)) == doctest::Approx(1.5));
}

TEST_CASE("a leaf with few scatterings is judged together with its neighbours") {
  ScatteringCensus census(10);
  scatter(census, 4, 99, 0);
  scatter(census, 5, 1, 10);
  CHECK(ScatteringImportance(census, 1).worth(5, PerStrategy::all(2)) ==
        doctest::Approx(1));  // sqrt(10^2 / 100)
}

TEST_CASE("too few scatterings in all tell nothing") {
  ScatteringCensus census(10);
  scatter(census, 4, 5, 1);
  CHECK_FALSE(ScatteringImportance(census, 1).is_known());
}

}  // namespace sunrise
