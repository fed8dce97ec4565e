// Chains of scatterings against the electric field itself, which needs no rotations.
#include <doctest/doctest.h>
#include <hwy/targets.h>

#include "libsunrise/transfer/polarisation/stokes_kernels.h"
#include "libsunrise/transfer/scene/sampling.h"

namespace sunrise {
namespace {

using Stokes = std::array<double, 4>;

struct Direction {
  double inclination, azimuth;  // degrees

  Vec3 along() const {
    const double i = inclination * units::kDegree, a = azimuth * units::kDegree;
    return {std::sin(i) * std::cos(a), std::sin(i) * std::sin(a), std::cos(i)};
  }
  Vec3 right() const {
    return {-std::sin(azimuth * units::kDegree), std::cos(azimuth * units::kDegree), 0};
  }
  Vec3 up() const { return cross(along(), right()); }
};

// What a camera in the last direction sees, over the product of the phase functions.
Stokes through_chain(const std::vector<Direction>& chain, double peak, double circular) {
  constexpr size_t kWidth = 8;
  Optics optics;
  for (size_t c = 0; c < kWidth; ++c) optics.polarisation.add_row(std::array{peak, circular});
  const MuellerRows dust(optics);
  std::array<float, kStokesRows * kWidth> from{}, to{};
  Vec3 normal;
  double light = 1;
  for (size_t i = 1; i < chain.size(); ++i, from = to) {
    const StokesStep step{dust, chain[i - 1].along(), normal, from.data(), to.data(), kWidth};
    normal = step.into(chain[i].along()).normal;
    if (i + 1 == chain.size()) step.to_camera(chain[i].along(), chain[i].up());
    light *= to[kWidth - 1];
  }
  return {light, light * to[2 * kWidth - 1], light * to[3 * kWidth - 1], light * to.back()};
}

// A dipole radiates the part of the field that is normal to its new direction.
Stokes of_dipoles(const std::vector<Direction>& chain) {
  Stokes sum{};
  for (Vec3 field : {chain[0].right(), chain[0].up()}) {
    double scale = 0.5;
    for (size_t i = 1; i < chain.size(); ++i) {
      const Vec3 k = chain[i].along();
      field = field - dot(field, k) * k;
      scale *= 2 / (1 + std::pow(dot(k, chain[i - 1].along()), 2));
    }
    const double north = dot(field, chain.back().up()), east = -dot(field, chain.back().right());
    sum[0] += scale * (north * north + east * east);
    sum[1] += scale * (north * north - east * east);
    sum[2] += scale * 2 * north * east;
  }
  return sum;
}

void check_same(const Stokes& found, const Stokes& expected) {
  for (size_t i = 0; i < found.size(); ++i) CHECK(std::abs(found[i] - expected[i]) < 2e-5);
}

TEST_CASE("Rayleigh's matrix scatters as dipoles do, on every vector target") {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    Random random(3);
    for (size_t trial = 0; trial < 200; ++trial) {
      std::vector<Direction> chain;
      while (chain.size() < 2 + trial % 5) {
        chain.push_back({180 * random.uniform(), 360 * random.uniform()});
        // Straight on and straight back, where there is no scattering plane.
        if (trial % 7 == 0) chain.push_back(chain.back());
        if (trial % 11 == 0)
          chain.push_back({180 - chain.back().inclination, chain.back().azimuth + 180});
      }
      check_same(through_chain(chain, 1, 0), of_dipoles(chain));
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

// The answers were computed for this project from the field's coherency matrix.
TEST_CASE("White's matrix meets the reference chains") {
  const std::vector<Direction> chain{{70, 10}, {100, 80}, {35, 150}, {120, 260}};
  double phase = 1;
  for (size_t i = 1; i < chain.size(); ++i)
    phase *= henyey_greenstein(0.5, 1 - dot(chain[i - 1].along(), chain[i].along()));
  const auto with_phase = [&](Stokes stokes) {
    for (double& value : stokes) value *= phase;
    return stokes;
  };
  check_same(with_phase(through_chain(chain, 0.45, 0)),
             {0.11075445, -0.0093187399, -0.030688797, 0});
  check_same(with_phase(through_chain(chain, 0.45, 0.39)),
             {0.11075445, -0.008165112, -0.030834458, 0.0064094068});
}

}  // namespace
}  // namespace sunrise
