#include <doctest/doctest.h>

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/importance/emitter_choice.h"

namespace sunrise {
namespace {

// Chi-square of samples against a density at any scale, as a standard normal score (Wilson &
// Hilferty).
double score(double first, double last, const std::function<double(Random&)>& sample,
             const std::function<double(double)>& density) {
  constexpr int kBins = 40, kSteps = 500, kSamples = 100'000;
  std::array<double, kBins> expected{}, counted{};
  double whole = 0;
  for (int i = 0; i < kBins * kSteps; ++i) {
    const double value = density(std::lerp(first, last, (i + 0.5) / (kBins * kSteps)));
    expected[i / kSteps] += value, whole += value;
  }
  Random random(7);
  for (int i = 0; i < kSamples; ++i)
    ++counted.at(
        static_cast<size_t>((sample(random) - first) / (last - first) * kBins * (1 - 1e-12)));
  double chi_square = 0, freedom = -1, expected_sum = 0, counted_sum = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    expected_sum += expected[bin] / whole * kSamples, counted_sum += counted[bin];
    if (expected_sum < 10) continue;
    chi_square += std::pow(counted_sum - expected_sum, 2) / expected_sum, ++freedom;
    expected_sum = counted_sum = 0;
  }
  return (std::cbrt(chi_square / freedom) - 1 + 2 / (9 * freedom)) / std::sqrt(2 / (9 * freedom));
}

double flat(double /*x*/) { return 1; }

Launch launch_of(const Emitters& emitters, Random& random) {
  std::array<double, 5> u{};
  for (double& value : u) value = random.uniform();
  return emitters.launch(0, u);
}

const Octree kBox{{{-1, -2, -3}, {1, 2, 3}}, {1, 1, 1}, {0}};
constexpr std::array kOne{1.0};

}  // namespace

TEST_CASE("the chi-square test tells a wrong density") {
  CHECK(score(
            0, 1, [](Random& random) { return random.uniform(); },
            [](double x) { return 1 + 0.1 * x; }) > 4);
}

TEST_CASE("radii follow their profiles") {
  const auto radius = [](StarProfile profile) {
    return [=](Random& random) { return sample_radius(profile, random.uniform()); };
  };
  CHECK(score(0, 1, radius(StarProfile::kSpline),
              [](double q) { return q * q * spline_density(q); }) < 4);
  CHECK(score(0, 1, radius(StarProfile::kPaper), [](double q) { return q * (1 - q); }) < 4);
  CHECK(score(0, 1, radius(StarProfile::kUniform), [](double q) { return q * q; }) < 4);
  for (int i = 1; i < 1000; ++i)
    CHECK(std::abs(spline_mass_within(sample_radius(StarProfile::kSpline, i / 1000.0)) -
                   i / 1000.0) < 1e-7);
}

TEST_CASE("scattering angles follow Henyey and Greenstein") {
  for (const double g : {-0.5, 0.0, 1e-9, 0.6, 0.9}) {
    CHECK(score(
              0, 2, [=](Random& random) { return sample_henyey_greenstein(g, random.uniform()); },
              [=](double versine) { return henyey_greenstein(g, versine); }) < 4);
  }
}

TEST_CASE("scattering angles follow a table") {
  Optics optics{{1}, {1}, {1}, {0}, {-1, -0.2, 0.7, 1}, Matrix<double>(1, 4)};
  optics.phase.values = {1, 0, 0.5, 7};
  const ChannelTables colours(Matrix<double>(1, 1, 1), {optics}, 1);
  const DustStrategies dust = Strategies(colours, {optics}, 1).dust[0];
  CHECK(score(
            0, 2, [&](Random& random) { return dust.sample_versine(3, random.uniform()); },
            [&](double versine) { return dust.phase_at(static_cast<float>(versine))[3]; }) < 4);
}

TEST_CASE("a turn keeps its angle, and is even about the axis") {
  for (const Vec3 axis : {Vec3{0, 0, 1}, Vec3{0, 0, -1}, normalized({1, -2, 0.5})}) {
    CHECK(dot(turned(axis, 0.3, 0.7), axis) == doctest::Approx(0.7).epsilon(1e-6));
    const Vec3 first = normalized(cross(axis, {1, 0, 0})), second = cross(axis, first);
    CHECK(score(
              -units::kPi, units::kPi,
              [&](Random& random) {
                const Vec3 direction = turned(axis, 0.3, random.uniform());
                return std::atan2(dot(direction, first), dot(direction, second));
              },
              flat) < 4);
  }
}

TEST_CASE("depths are exponential, also when cut off") {
  for (const double most : {1e-9, 0.5, 12.0}) {
    CHECK(score(
              0, most, [=](Random& random) { return sample_depth(most, random.uniform()); },
              [](double depth) { return std::exp(-depth); }) < 4);
  }
}

TEST_CASE("a straight density is followed") {
  CHECK(score(
            0, 1, [](Random& random) { return sample_linear(3, 0.5, random.uniform()); },
            [](double x) { return 3 - 2.5 * x; }) < 4);
}

TEST_CASE("each emitter launches as it should") {
  Emitters point(kBox), cell(kBox), beam(kBox), field(kBox);
  point.add_point({}, kOne);
  cell.add_cells(kBox, Matrix<int32_t>(1, 1), Matrix<double>(1, 1, 1), Matrix<double>(1, 1, 1),
                 false);
  beam.add_beam({}, {1, 1, 0}, 2, kOne);
  field.add_field(kOne);
  for (int axis = 0; axis < 3; ++axis) {
    CHECK(score(
              -1, 1, [&](Random& random) { return launch_of(point, random).direction[axis]; },
              flat) < 4);
    CHECK(score(
              -1 - axis, 1 + axis,
              [&](Random& random) { return launch_of(cell, random).position[axis]; }, flat) < 4);
  }
  CHECK(score(
            0, 2, [&](Random& random) { return norm(launch_of(beam, random).position); },
            std::identity{}) < 4);
  CHECK(score(
            0, 1,
            [&](Random& random) {
              const Launch launch = launch_of(field, random);
              return dot(launch.normal, launch.direction);
            },
            std::identity{}) < 4);
}

TEST_CASE("emitters and strategies are drawn by their stated chances") {
  constexpr size_t kCount = 20;
  Emitters emitters(kBox);
  for (size_t i = 0; i < kCount; ++i)
    emitters.add_point({}, std::array{static_cast<double>(i % 7), 1.0});
  const CellTable cells(kBox, Matrix<double>(1, 1));
  const EmitterChoice choice(Scene(cells, emitters, emitters.luminosity(), {}), 4);
  CHECK(score(
            0, kCount,
            [&](Random& random) {
              return static_cast<double>(choice.pick(random.uniform(), 0)) + random.uniform();
            },
            [&](double x) { return choice.probability(static_cast<size_t>(x)); }) < 4);
  PerStrategy chances{};
  for (size_t k = 0; k < kStrategies; ++k) chances[k] = static_cast<float>(k % 3);
  CHECK(score(
            0, kStrategies,
            [&](Random& random) {
              return static_cast<double>(chances.pick(random.uniform())) + random.uniform();
            },
            [&](double x) { return chances[static_cast<size_t>(x)]; }) < 4);
}

}  // namespace sunrise
