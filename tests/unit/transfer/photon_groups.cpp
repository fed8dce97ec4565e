#include "libsunrise/dust/emission/photon_groups.h"

#include <doctest/doctest.h>

#include <numeric>

#include "libsunrise/core/random.h"

namespace sunrise {

TEST_CASE("the blends of a field hold its power in each group, and at each step") {
  Random random(1);
  for (int trial = 0; trial < 500; ++trial) {
    // Whole numbers put some of the sums exactly on a third.
    ByGroup power{};
    for (double& value : power) value = random.bits() % 2 == 0 ? 0.0 : 1.0 * (random.bits() % 4);
    power[random.bits() % power.size()] += 1;
    const double whole = std::accumulate(power.begin(), power.end(), 0.0);
    const double upper = trial % 10 == 0 ? 0 : random.uniform();

    ByGroup found{};
    double found_upper = 0;
    const BlendedField field(power, upper);
    for (const BlendedField::Term& term : field.terms()) {
      for (const size_t group : blends()[term.blend]) found[group] += term.share / 3;
      if (term.is_upper) found_upper += term.share;
    }
    CHECK(found_upper == doctest::Approx(upper));
    for (size_t group = 0; group < power.size(); ++group)
      CHECK(found[group] == doctest::Approx(power[group] / whole));
  }
}

}  // namespace sunrise
