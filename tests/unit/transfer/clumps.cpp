#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "libsunrise/core/random.h"
#include "libsunrise/core/units.h"
#include "libsunrise/dust/clumps.h"
#include "libsunrise/formats/tables/dust_table.h"

namespace sunrise {
namespace {

// Photons one by one, with no weights and no grid.
MegaGrain follow_photons(double radius, double albedo, double g, int count) {
  using Point = std::array<double, 3>;
  Random random(11);
  double caught = 0, scattered = 0, cosines = 0;
  for (int photon = 0; photon < count; ++photon) {
    const double off_axis = std::sqrt(random.uniform());
    Point at{radius * off_axis, 0, -radius * std::sqrt(1 - off_axis * off_axis)}, to{0, 0, 1};
    for (int turns = 0;; ++turns) {
      const double path = -std::log(random.uniform());
      for (int i = 0; i < 3; ++i) at[i] += path * to[i];
      if (std::hypot(at[0], at[1], at[2]) > radius) {
        if (turns > 0) ++scattered, cosines += to[2];
        break;
      }
      if (turns == 0) ++caught;
      if (random.uniform() > albedo) break;
      const double ratio = (1 - g * g) / (1 - g + 2 * g * random.uniform());
      const double cosine = (1 + g * g - ratio * ratio) / (2 * g);
      const double sine = std::sqrt(std::max(0.0, 1 - cosine * cosine));
      const double around = 2 * units::kPi * random.uniform(), level = std::hypot(to[0], to[1]);
      const double x = level > 0 ? to[0] / level : 1, y = level > 0 ? to[1] / level : 0;
      const double up = sine * std::cos(around), aside = sine * std::sin(around);
      to = {cosine * to[0] + up * x * to[2] - aside * y,
            cosine * to[1] + up * y * to[2] + aside * x, cosine * to[2] - up * level};
    }
  }
  return {caught / count / (4 * radius / 3), scattered / caught, cosines / scattered};
}

}  // namespace

const MegaGrainModel mega_grain = builtin_mega_grains();

TEST_CASE("a clump scatters as photons in a sphere do, between the table's rows and beyond them") {
  for (const auto& sphere : {std::array{30.0, 0.67, 0.55},
                             {30.0, 0.67, 0.01},
                             {0.5, 0.6, 0.6},
                             {3.0, 0.4, 0.65},
                             {11.0, 0.9, 0.78},
                             {6.0, 0.97, -0.3},
                             {20.0, 0.6, 0.98},
                             {1000.0, 0.67, 0.55},
                             {300.0, 0.98, 0.7}}) {
    const double depth = sphere[0], albedo = sphere[1], g = sphere[2];
    CAPTURE(depth);
    CAPTURE(albedo);
    CAPTURE(g);
    const MegaGrain right = follow_photons(depth, albedo, g, 100'000);
    const MegaGrain ours = mega_grain(depth, albedo, g);
    CHECK(std::abs(ours.cross_section / right.cross_section - 1) < 0.015);
    CHECK(std::abs(ours.albedo - right.albedo) < 0.015);
    CHECK(std::abs(ours.asymmetry - right.asymmetry) < 0.05);
  }
}

TEST_CASE("clumps keep the limits of their grains") {
  for (const double depth : {0.0, 0.1, 40.0, 1e9}) {
    for (const double g : {-1.0, 0.0, 0.95, 1.0}) {
      CHECK(mega_grain(depth, 0, g).albedo == doctest::Approx(0));
      CHECK(mega_grain(depth, 1, g).albedo == doctest::Approx(1));
      CHECK(std::abs(mega_grain(depth, 0.5, g).asymmetry) <= 1);
    }
  }
  CHECK(mega_grain(0, 0.3, 0.6).albedo == doctest::Approx(0.3));
  CHECK(mega_grain(0, 0.3, 0.6).asymmetry == doctest::Approx(0.6));
}

TEST_CASE("dust that is all in clumps has their albedo") {
  Optics dust;
  dust.wavelength = dust.opacity = {1};
  dust.albedo = {0.67}, dust.asymmetry = {0.55};
  CHECK(with_clumps(dust, {1, 30}, mega_grain).albedo[0] ==
        doctest::Approx(mega_grain(30, 0.67, 0.55).albedo));
}

}  // namespace sunrise
