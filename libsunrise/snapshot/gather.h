// The gas, the stars and the black holes of a region of a snapshot.
#pragma once

#include "libsunrise/model/particles.h"
#include "libsunrise/snapshot/region.h"

namespace sunrise {

enum class Population : uint8_t { kDisk, kBulge, kNew };

struct ParticleTypes {
  std::vector<int> gas;
  std::vector<std::pair<int, Population>> stars;  // by rising type
  std::vector<int> black_holes{};                 // none without `agn`
  std::vector<int> dust{};
};

ParticleTypes particle_types(const Snapshot& snapshot, Report& report);
// Those of a type whose names speak of dust or grains.
std::vector<std::string> arrays_of_dust(const Snapshot& snapshot, int type);
void check_type_settings(
    const SfrhistOptions& settings);  // throws what `particle_types` would for them

// Stars without spectra or radii. An age, a metallicity or an initial mass that the snapshot does
// not give is NaN.
struct RawStars {
  Stars stars;
  std::vector<uint64_t> id;
  std::vector<float> initial_mass;
  std::vector<Population> population;
  std::vector<float> log_u{};  // only with `log_u: file`; NaN for a star without one
};

// All that sfrhist takes from a snapshot.
struct GatheredGalaxy {
  RawStars stars;
  Gas gas;
  SnapshotFacts facts;  // but for the spin
  bool is_cosmological = false;
  Nuclei black_holes{};  // only with `agn`, and without their light
};

Gas gather_gas(const Snapshot& snapshot, const ParticleTypes& types, const Region& region,
               Report& report);
RawStars gather_stars(const Snapshot& snapshot, const ParticleTypes& types, const Region& region,
                      Report& report);

// Without their light. Throws Error if they have no accretion rate.
Nuclei gather_black_holes(const Snapshot& snapshot, const ParticleTypes& types,
                          const Region& region, Report& report);

// Of the galaxy at the origin, without its companions and its fastest particles, and at most of the
// inner four fifths of all. About their own centre and motion; none if they do not turn.
std::optional<Vec3> spin_of(std::span<const Vec3> position, std::span<const float> mass,
                            const Matrix<float>& velocity);

}  // namespace sunrise
