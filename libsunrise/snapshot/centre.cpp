#include "libsunrise/snapshot/centre.h"

#include <algorithm>
#include <numeric>

#include "libsunrise/snapshot/quantile.h"

namespace sunrise {
namespace {

using Sample = std::vector<MassPoint>;

// A view of a periodic box whose walls run through its emptiest slabs, and so cut no galaxy.
Region opened_at_gaps(const Sample& sample, Vec3 period) {
  constexpr int kSlabs = 256;
  Region view{.period = period};
  for (int axis = 0; axis < 3; ++axis) {
    if (!(period[axis] > 0)) continue;
    std::array<double, kSlabs> mass{};
    for (const MassPoint& point : sample) {
      const double turns = point.position[axis] / period[axis];
      mass[std::min(kSlabs - 1, static_cast<int>((turns - std::floor(turns)) * kSlabs))] +=
          point.mass;
    }
    const auto emptiest = static_cast<double>(std::ranges::min_element(mass) - mass.begin());
    view.centre[axis] = ((emptiest + 0.5) / kSlabs + 0.5) * period[axis];
  }
  return view;
}

double radius_holding(const Sample& sample, const Region& about, size_t count) {
  std::vector<double> distances;
  for (const MassPoint& point : sample) distances.push_back(norm(about.offset(point.position)));
  const auto last = distances.begin() + static_cast<ptrdiff_t>(count) - 1;
  std::nth_element(distances.begin(), last, distances.end());
  return *last;
}

Region shrunk(Sample sample, Region sphere, size_t fewest) {
  const auto distance = [&](const MassPoint& point) { return norm(sphere.offset(point.position)); };
  const auto is_outside = [&](const MassPoint& point) { return distance(point) > sphere.radius; };
  for (int step = 0; step < 300; ++step) {
    if (step > 0 && sample.size() - std::ranges::count_if(sample, is_outside) < fewest) break;
    std::erase_if(sample, is_outside);
    if (sample.empty()) break;
    sphere.centre = centre_of_mass(sample, sphere);
    double farthest = 0;
    for (const MassPoint& point : sample) farthest = std::max(farthest, distance(point));
    sphere.radius =
        0.9 * std::min(sphere.radius, 2 * farthest);  // skips the void around an escaper
  }
  return sphere;
}

}  // namespace

Vec3 centre_of_mass(const Sample& sample, const Region& about) {
  Vec3 moment;
  double mass = 0;
  for (const MassPoint& point : sample) {
    const Vec3 offset = about.offset(point.position);
    if (norm(offset) <= about.radius) moment = moment + point.mass * offset, mass += point.mass;
  }
  return mass > 0 ? about.centre + (1 / mass) * moment : about.centre;
}

// Clusters of eight cells overlap, so that a galaxy on a cell's wall lies whole in one of them.
Vec3 crowded_place(const Sample& sample, Vec3 period, double least_cell) {
  constexpr int kCells = 32, kSide = kCells + 1;
  const Region view = opened_at_gaps(sample, period);
  Box box{view.offset(sample[0].position), view.offset(sample[0].position)};
  for (const MassPoint& point : sample) {
    const Vec3 at = view.offset(point.position);
    for (int axis = 0; axis < 3; ++axis) {
      box.lower[axis] = std::min(box.lower[axis], at[axis]);
      box.upper[axis] = std::max(box.upper[axis], at[axis]);
    }
  }
  const double edge =
      std::max(std::max({box.size().x, box.size().y, box.size().z}) / (kCells - 0.5), least_cell);
  const auto cell_of = [&](const MassPoint& point) {
    const Vec3 at = (1 / edge) * (view.offset(point.position) - box.lower);
    return static_cast<int>(at.x) +
           kSide * (static_cast<int>(at.y) + kSide * static_cast<int>(at.z));
  };
  const auto neighbour = [](int cell, int i) {
    return cell + (i & 1) + kSide * ((i >> 1 & 1) + kSide * (i >> 2));
  };
  std::vector<double> cells(size_t{kSide} * kSide * kSide), clusters(cells.size());
  for (const MassPoint& point : sample) {
    const int cell = cell_of(point);
    cells[cell] += point.mass;
    for (int i = 0; i < 8; ++i) clusters[neighbour(cell, i)] += point.mass;
  }
  const auto cluster_around = [&](const MassPoint& point) {
    double mass = 0;
    for (int i = 0; i < 8; ++i) mass = std::max(mass, clusters[neighbour(cell_of(point), i)]);
    return mass;
  };
  // A box is known by its heaviest galaxy. Of a merger's two, which weigh about the same, the
  // denser is the steadier choice.
  const double heavy = (period == Vec3{} ? 0.8 : 1) * std::ranges::max(clusters);
  const auto crowding = [&](const MassPoint& point) {
    return cluster_around(point) >= heavy ? cells[cell_of(point)] : 0;
  };
  return std::ranges::max(sample, {}, crowding).position;
}

Vec3 densest_place(const Sample& sample, Region about) {
  const size_t fewest = std::min<size_t>(100, (sample.size() + 3) / 4);
  about.radius = radius_holding(sample, about, sample.size()) / 8;
  const Region narrow = shrunk(sample, about, fewest);
  // A first sphere with few particles may stay at a chance clump, so a wider one is tried too.
  const double wider = radius_holding(sample, about, std::min(4 * fewest, (sample.size() + 1) / 2));
  if (wider <= about.radius) return narrow.centre;
  about.radius = wider;
  for (int round = 0; round < 10; ++round) about.centre = centre_of_mass(sample, about);
  const Region wide = shrunk(sample, about, fewest);
  return radius_holding(sample, wide, fewest) < radius_holding(sample, narrow, fewest)
             ? wide.centre
             : narrow.centre;
}

std::optional<Vec3> heavier_galaxy(const Sample& sample, Region found) {
  constexpr double kGalaxy = 10;  // kpc; holds most of any galaxy's stars
  constexpr double kClearly = 1.5;
  const auto within = [&](const Region& sphere) {
    Sample inside;
    std::ranges::copy_if(sample, std::back_inserter(inside), [&](const MassPoint& point) {
      return norm(sphere.offset(point.position)) <= sphere.radius;
    });
    return inside;
  };
  const auto mass_of = [](const Sample& points) {
    return std::transform_reduce(points.begin(), points.end(), 0.0, std::plus{},
                                 [](const MassPoint& point) { return point.mass; });
  };
  found.radius = kGalaxy;
  Region other{crowded_place(sample, found.period, kGalaxy), kGalaxy, found.period};
  for (int round = 0; round < 5; ++round) other.centre = centre_of_mass(sample, other);
  const Sample members = within(other);
  if (norm(found.offset(other.centre)) < kGalaxy ||
      !(mass_of(members) > kClearly * mass_of(within(found))))
    return std::nullopt;
  return densest_place(members, other);
}

Body main_body(const Sample& sample, Region about) {
  constexpr double kReach = 4;  // half-mass radii; they hold 99% of an exponential disk
  const auto median = [&](auto measure) {
    return weighted_median_of(sample.size(), [&](size_t i) {
      return std::pair{measure(about.offset(sample[i].position)), sample[i].mass};
    });
  };
  Vec3 middle;
  for (int axis = 0; axis < 3; ++axis)
    middle[axis] = median([&](Vec3 offset) { return offset[axis]; });
  about.centre = about.centre + middle;
  for (int round = 0; round < 3; ++round) {
    about.radius = kReach * median([](Vec3 offset) { return norm(offset); });
    about.centre = centre_of_mass(sample, about);
  }
  return {about.centre, about.radius / kReach};
}

}  // namespace sunrise
