// The axis about which the galaxy at the origin turns.
#include <algorithm>

#include "libsunrise/snapshot/gather.h"
#include "libsunrise/snapshot/quantile.h"

namespace sunrise {
namespace {

struct Bodies {
  std::span<const Vec3> position;
  std::span<const float> mass;
  const Matrix<float>& velocity;

  Vec3 motion(size_t i) const { return {velocity(i, 0), velocity(i, 1), velocity(i, 2)}; }
};

struct Turning {
  Vec3 angular;      // the angular momentum
  double noise = 0;  // what particles in random motion would give
};

Turning turning_within(const Bodies& bodies, double edge) {
  constexpr double kFastest = 6;  // times the median speed; no bound particle is that fast
  std::vector<uint32_t> inside;
  for (uint32_t i = 0; i < bodies.position.size(); ++i) {
    if (norm(bodies.position[i]) <= edge) inside.push_back(i);
  }
  Vec3 drift;
  for (int axis = 0; axis < 3; ++axis)
    drift[axis] =
        median_of(inside.size(), [&](size_t k) { return bodies.velocity(inside[k], axis); });
  const auto speed = [&](size_t i) { return norm(bodies.motion(i) - drift); };
  const double usual = median_of(inside.size(), [&](size_t k) { return speed(inside[k]); });
  Vec3 moment, momentum;
  Turning turning;
  double total = 0;
  for (const uint32_t i : inside) {
    if (usual > 0 && speed(i) > kFastest * usual) continue;
    const Vec3 at = bodies.position[i], motion = bodies.mass[i] * bodies.motion(i);
    total += bodies.mass[i], moment = moment + bodies.mass[i] * at, momentum = momentum + motion;
    turning.angular = turning.angular + cross(at, motion);
    turning.noise += std::pow(norm(cross(at, motion - bodies.mass[i] * drift)), 2);
  }
  return {turning.angular - (1 / total) * cross(moment, momentum), std::sqrt(turning.noise)};
}

// Of the mass between two distances: 0 if it lies evenly around the origin, 1 if all to one side.
double lopsidedness(const Bodies& bodies, double inner, double outer) {
  Vec3 pull;
  double total = 0;
  for (size_t i = 0; i < bodies.position.size(); ++i) {
    const double distance = norm(bodies.position[i]);
    if (distance <= inner || distance > outer) continue;
    pull = pull + (bodies.mass[i] / distance) * bodies.position[i], total += bodies.mass[i];
  }
  return total > 0 ? norm(pull) / total : 0;
}

}  // namespace

// A galaxy ends where its enclosed mass levels off, at 3 scale lengths of an exponential disk. What
// lies beyond is left out if a gap parts it, or if it lies to one side: it is then no outer part of
// the galaxy. A nucleus, or a bulge that hardly turns, does not count as the galaxy.
std::optional<Vec3> spin_of(std::span<const Vec3> position, std::span<const float> mass,
                            const Matrix<float>& velocity) {
  constexpr double kOutwards = 1.5, kLevel = 1.15, kGap = 1.05, kLopsided = 0.4, kStep = 1.1;
  constexpr double kNucleus = 2;  // kpc
  constexpr size_t kFewest = 20;
  if (position.empty() || velocity.rows != position.size()) return std::nullopt;
  std::vector<std::pair<double, double>> profile;  // distance, mass within it
  profile.reserve(position.size());
  for (size_t i = 0; i < position.size(); ++i) profile.emplace_back(norm(position[i]), mass[i]);
  std::ranges::sort(profile);
  for (size_t i = 1; i < profile.size(); ++i) profile[i].second += profile[i - 1].second;
  const auto mass_within = [&](double radius) {
    return (std::ranges::upper_bound(profile, radius, {}, &std::pair<double, double>::first) - 1)
        ->second;
  };
  const double widest = profile[profile.size() * 4 / 5].first;
  const double least = std::max({profile[std::min(kFewest, profile.size() - 1)].first,
                                 std::min(kNucleus, profile[profile.size() / 2].first), 1e-30});
  const Bodies bodies{position, mass, velocity};
  std::optional<Turning> turning;
  for (double edge = least; edge < widest && !turning; edge *= kStep) {
    const double growth = mass_within(kOutwards * edge) / mass_within(edge);
    if (growth > kLevel || (growth > kGap && lopsidedness(bodies, edge, widest) < kLopsided))
      continue;
    turning = turning_within(bodies, edge);
    if (norm(turning->angular) < 3 * turning->noise &&
        2 * mass_within(edge) < profile.back().second)
      turning.reset();
  }
  const Vec3 angular = (turning ? *turning : turning_within(bodies, widest)).angular;
  return std::isnormal(norm(angular)) ? std::optional(normalized(angular)) : std::nullopt;
}

}  // namespace sunrise
