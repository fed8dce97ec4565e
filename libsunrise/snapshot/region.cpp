#include "libsunrise/snapshot/region.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "libsunrise/core/random.h"

namespace sunrise {
namespace {

struct MassPoint {
  Vec3 position;
  double mass;
};

using Sample = std::vector<MassPoint>;

// Chosen by position, so that the order of the particles and of the files does not matter.
Sample sample_of(const Snapshot& snapshot, const std::vector<int>& types) {
  constexpr size_t kMost = 500'000;
  size_t count = 0;
  for (const int type : types) count += snapshot.count(type);
  const size_t thinning = 1 + count / kMost;
  Sample sample;
  for (const int type : types) {
    snapshot.for_each_piece(type, [&](const Piece& piece) {
      const std::vector<double> at = piece.read(Field::kPosition), mass = piece.read(Field::kMass);
      for (size_t i = 0; i < piece.size(); ++i) {
        const uint64_t luck =
            mix_bits(std::bit_cast<uint32_t>(static_cast<float>(at[3 * i] + at[3 * i + 1])));
        if (luck % thinning == 0 || sample.empty())
          sample.push_back({{at[3 * i], at[3 * i + 1], at[3 * i + 2]}, mass[i]});
      }
    });
  }
  return sample;
}

Vec3 centre_of_mass(const Sample& sample, const Region& about) {
  Vec3 moment;
  double mass = 0;
  for (const MassPoint& point : sample)
    moment = moment + point.mass * about.offset(point.position), mass += point.mass;
  return mass > 0 ? about.centre + (1 / mass) * moment : about.centre;
}

// A particle in the heaviest cell of a coarse grid over the sample.
Vec3 crowded_place(const Sample& sample) {
  constexpr int kCells = 32;
  Box box{sample[0].position, sample[0].position};
  for (const MassPoint& point : sample) {
    for (int axis = 0; axis < 3; ++axis) {
      box.lower[axis] = std::min(box.lower[axis], point.position[axis]);
      box.upper[axis] = std::max(box.upper[axis], point.position[axis]);
    }
  }
  const double edge = std::max({box.size().x, box.size().y, box.size().z, 1e-30}) / (kCells - 0.5);
  const auto cell_of = [&](const MassPoint& point) {
    const Vec3 at = (1 / edge) * (point.position - box.lower);
    return static_cast<int>(at.x) +
           kCells * (static_cast<int>(at.y) + kCells * static_cast<int>(at.z));
  };
  std::vector<double> mass(size_t{kCells} * kCells * kCells);
  for (const MassPoint& point : sample) mass[cell_of(point)] += point.mass;
  return std::ranges::max(sample, {}, [&](const MassPoint& point) { return mass[cell_of(point)]; })
      .position;
}

// Shrinking spheres (Power et al. 2003), each about the centre of mass of the last.
Vec3 densest_place(Sample sample, Region region) {
  constexpr size_t kFewest = 100;
  double radius = 0;
  for (const MassPoint& point : sample)
    radius = std::max(radius, norm(region.offset(point.position)));
  const auto is_outside = [&](const MassPoint& point) {
    return norm(region.offset(point.position)) > radius;
  };
  radius /= 8;
  for (int step = 0; step < 300; ++step, radius *= 0.9) {
    if (step > 0 && sample.size() - std::ranges::count_if(sample, is_outside) < kFewest) break;
    std::erase_if(sample, is_outside);
    region.centre = centre_of_mass(sample, region);
  }
  return region.centre;
}

// A galaxy that straddles the box's edge is put together again. Particles that fill the box stay
// where they are.
Vec3 periods_that_join(const Sample& sample, const Region& region) {
  Vec3 period = region.period;
  for (const MassPoint& point : sample) {
    const Vec3 offset = region.offset(point.position);
    for (int axis = 0; axis < 3; ++axis) {
      if (std::abs(offset[axis]) > 0.4 * region.period[axis]) period[axis] = 0;
    }
  }
  return period;
}

}  // namespace

Region choose_region(const Snapshot& snapshot, const std::vector<int>& types, Report& report) {
  const Setting &settings = snapshot.settings(), centre = settings["centre"];
  Region region;
  const bool is_cut = settings["radius"].is_set();
  if (is_cut) region.radius = settings["radius"].number();
  if (settings["periodic"].is_set() ? settings["periodic"].flag() : snapshot.is_cosmological())
    region.period = snapshot.box();
  if (centre.is_list()) {
    region.centre =
        (settings["centre_units"].text() == "file" ? snapshot.kpc_per_code_length() : 1) *
        centre.vec3();
    if (is_cut || region.period == Vec3{}) return region;
  }
  const Sample sample = sample_of(snapshot, types);
  if (!centre.is_list()) region.centre = crowded_place(sample);
  const bool by_density =
      centre.is_text() && (centre.text() == "densest" ||
                           (centre.text() == "auto" && (is_cut || snapshot.is_cosmological())));
  if (by_density) region.centre = densest_place(sample, region);
  if (!is_cut) region.period = periods_that_join(sample, region);
  if (centre.is_list()) return region;
  if (!by_density) region.centre = centre_of_mass(sample, region);
  report.lines.push_back(fmt::format("centred on the {} at ({:.6g}, {:.6g}, {:.6g}) kpc",
                                     by_density ? "densest place" : "centre of mass",
                                     region.centre.x, region.centre.y, region.centre.z));
  return region;
}

}  // namespace sunrise
