#include "libsunrise/snapshot/gather.h"

#include <algorithm>

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/snapshot/neighbours.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;

// The particles of a piece that are kept.
class Selection {
 public:
  Selection(const Piece& piece, const Region& region) : piece_(piece) {
    const Column at = piece.read(Field::kPosition);
    for (size_t i = 0; i < piece.size(); ++i) {
      const Vec3 offset = region.offset({at[3 * i], at[3 * i + 1], at[3 * i + 2]});
      if (norm(offset) <= region.radius) members_.emplace_back(i, offset);
    }
  }

  size_t size() const { return members_.size(); }
  size_t index(size_t member) const { return members_[member].first; }

  template <class Test>
  size_t drop(Test is_dropped) {
    return std::erase_if(members_, [&](const auto& member) { return is_dropped(member.first); });
  }

  // NaN for a field that the file lacks.
  Column read(Field field) const {
    const Column all = piece_.read(field);
    Column kept(size(), NAN);
    for (size_t i = 0; i < size() && !all.empty(); ++i) kept[i] = all[index(i)];
    return kept;
  }

  template <class Kind>
  void append_common(Kind& particles) const {
    const Column velocity = piece_.read(Field::kVelocity);
    particles.velocity.columns = 3;
    particles.velocity.rows += size();
    for (const auto& [i, offset] : members_) {
      particles.position.push_back(offset);
      for (size_t axis = 0; axis < 3; ++axis) {
        particles.velocity.values.push_back(
            velocity.empty() ? 0 : static_cast<float>(velocity[3 * i + axis]));
      }
    }
    append(read(Field::kMass), particles.mass);
    append(read(Field::kMetallicity), particles.metallicity);
  }

  static void append(const Column& values, std::vector<float>& list) {
    list.insert(list.end(), values.begin(), values.end());
  }

 private:
  const Piece& piece_;
  std::vector<std::pair<size_t, Vec3>> members_;
};

// For a gas of primordial make-up, which is taken as ionised above 1e4 K unless the file tells.
double temperature_from(double energy, double electrons_per_hydrogen) {
  constexpr double kHydrogen = 0.76, kIonised = 1.158;
  const auto with = [&](double electrons) {
    const double mean_weight = 4 / (1 + 3 * kHydrogen + 4 * kHydrogen * electrons);
    return 2.0 / 3 * energy * 1e6 * mean_weight * units::kProtonMass / units::kBoltzmann;
  };
  if (!std::isnan(electrons_per_hydrogen)) return with(electrons_per_hydrogen);
  return with(kIonised) > 1e4 ? with(kIonised) : with(0);
}

size_t replace_unknown(std::vector<float>& values,
                       const std::function<double(size_t)>& replacement) {
  size_t count = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) values[i] = static_cast<float>(replacement(i)), ++count;
  }
  return count;
}

}  // namespace

ParticleTypes particle_types(const Snapshot& snapshot, Report& report) {
  const Setting given = snapshot.settings()["types"];
  std::vector<double> named;
  for (const std::string& key : given.keys()) {
    for (const double type : given[key].numbers()) {
      if (std::ranges::count(named, type) > 0)
        given[key].fail(fmt::format("type {} is given twice", type));
      named.push_back(type);
    }
  }
  const auto chosen = [&](const char* key, int usual, bool is_usual) {
    const Column types = given[key].numbers();
    if (given[key].is_set() || std::ranges::count(named, usual) > 0)
      return std::vector<int>(types.begin(), types.end());
    return is_usual ? std::vector{usual} : std::vector<int>{};
  };
  // SWIFT has other uses for types 2 and 3 in any run.
  const bool has_old_stars = !snapshot.is_cosmological() && !snapshot.header().is_swift;
  ParticleTypes types{chosen("gas", 0, true), {}};
  for (const int type : chosen("disk", 2, has_old_stars))
    types.stars.emplace_back(type, Population::kDisk);
  for (const int type : chosen("bulge", 3, has_old_stars))
    types.stars.emplace_back(type, Population::kBulge);
  for (const int type : chosen("stars", 4, true)) types.stars.emplace_back(type, Population::kNew);
  std::ranges::sort(types.stars);
  if (!has_old_stars && named.empty()) {
    report.lines.emplace_back(
        "types 2 and 3 are taken for dark matter or tracers (setting `types`)");
  }
  return types;
}

Gas gather_gas(const Snapshot& snapshot, const ParticleTypes& types, const Region& region,
               Report& report) {
  const Setting& settings = snapshot.settings();
  const double neighbours = settings["gas_neighbours"].number();
  Gas gas;
  size_t by_density = 0;
  for (const int type : types.gas) {
    snapshot.for_each_piece(type, [&](const Piece& piece) {
      const Selection kept(piece, region);
      if (kept.size() == 0) return;
      kept.append_common(gas);
      Selection::append(kept.read(Field::kSfr), gas.sfr);
      Column radius = kept.read(Field::kSmoothing), temperature = kept.read(Field::kTemperature);
      const Column mass = kept.read(Field::kMass), density = kept.read(Field::kDensity);
      const Column energy = kept.read(Field::kEnergy), electrons = kept.read(Field::kElectrons);
      for (size_t i = 0; i < kept.size(); ++i) {
        if (std::isnan(temperature[i])) temperature[i] = temperature_from(energy[i], electrons[i]);
        if (radius[i] > 0) continue;
        radius[i] =
            density[i] > 0
                ? std::min(std::cbrt(0.75 / units::kPi * neighbours * mass[i] / density[i]), 1e30)
                : NAN;
        by_density += density[i] > 0 ? 1 : 0;
      }
      Selection::append(radius, gas.radius);
      Selection::append(temperature, gas.temperature);
    });
  }
  std::vector<float> distances;
  const size_t by_neighbours = replace_unknown(gas.radius, [&](size_t i) {
    if (distances.empty())
      distances = neighbour_distances(gas.position, static_cast<size_t>(neighbours));
    return distances[i];
  });
  for (const auto& [count, source] :
       {std::pair{by_density, "their density"}, {by_neighbours, "their positions"}}) {
    if (count == 0) continue;
    report.warnings.push_back(
        fmt::format("{} gas particles have no smoothing length; each got the radius that holds {} "
                    "neighbours, from {} (setting `gas_neighbours`)",
                    count, neighbours, source));
  }
  const double metallicity = settings["default_metallicity"].number();
  if (const size_t count = replace_unknown(gas.metallicity, [&](size_t) { return metallicity; });
      count > 0) {
    report.warnings.push_back(
        fmt::format("{} gas particles have no metallicity; assumed {} (setting "
                    "`default_metallicity`, or `fields`)",
                    count, metallicity));
  }
  replace_unknown(gas.sfr, [](size_t) { return 0; });
  if (replace_unknown(gas.temperature, [](size_t) { return 0; }) == gas.size())
    gas.temperature.clear();
  return gas;
}

RawStars gather_stars(const Snapshot& snapshot, const ParticleTypes& types, const Region& region,
                      Report& report) {
  RawStars raw;
  Stars& stars = raw.stars;
  size_t winds = 0, unborn = 0, dated = 0;
  for (const std::pair<int, Population>& kind : types.stars) {
    const bool is_new = kind.second == Population::kNew;
    snapshot.for_each_piece(kind.first, [&](const Piece& piece) {
      Selection kept(piece, region);
      if (kept.size() == 0) return;
      const std::optional<Array> times = piece.find(Field::kFormation);
      if (times && is_new &&
          (snapshot.is_cosmological() || times->name.find("GFM_") != std::string::npos)) {
        const Column formed = piece.read(Field::kFormation);
        winds += kept.drop([&](size_t i) { return formed[i] <= 0; });
      }
      const size_t first = stars.size();
      kept.append_common(stars);
      Selection::append(kept.read(Field::kInitialMass), raw.initial_mass);
      const Column formed = kept.read(Field::kFormation);
      const std::vector<uint64_t> ids = piece.ids();
      for (size_t i = 0; i < kept.size(); ++i) {
        // Old disks and bulges carry zeros for what the initial conditions did not give. SWIFT
        // marks the stars of its initial conditions with -1.
        const bool is_unknown =
            std::isnan(formed[i]) || (!is_new && formed[i] == 0) ||
            (formed[i] < 0 && (snapshot.is_cosmological() || snapshot.header().is_swift));
        if (!is_new && stars.metallicity[first + i] == 0) stars.metallicity[first + i] = NAN;
        const double now = snapshot.header().time;
        dated += is_unknown ? 0 : 1;
        unborn += !is_unknown && formed[i] > now + 1e-6 * std::abs(now) ? 1 : 0;
        stars.age.push_back(is_unknown ? NAN
                                       : static_cast<float>(std::min(
                                             snapshot.age_of(std::min(formed[i], now)), 1e30)));
        raw.id.push_back(ids[kept.index(i)]);
      }
      stars.type.resize(stars.size(), static_cast<uint8_t>(kind.first));
      raw.population.resize(stars.size(), kind.second);
    });
  }
  if (2 * unborn > dated) {
    throw Error(
        "{}: formation time: {} of {} stars form after the snapshot's Time of {:g}; check "
        "sfrhist.cosmological and sfrhist.fields.formation_time",
        snapshot.files()[0].string(), unborn, dated, snapshot.header().time);
  }
  if (unborn > 0)
    report.warnings.push_back(
        fmt::format("{} stars form after the snapshot's time; their age was set to 0", unborn));
  if (winds > 0)
    report.warnings.push_back(
        fmt::format("dropped {} wind particles, whose formation time is 0 or less", winds));
  return raw;
}

std::optional<Vec3> spin_of(std::span<const Vec3> position, std::span<const float> mass,
                            const Matrix<float>& velocity) {
  if (position.empty()) return std::nullopt;
  std::vector<double> distances;
  for (const Vec3& point : position) distances.push_back(norm(point));
  const auto edge = distances.begin() + std::ssize(distances) * 4 / 5;
  std::nth_element(distances.begin(), edge, distances.end());
  Vec3 moment, momentum, angular;
  double total = 0;
  for (size_t i = 0; i < position.size(); ++i) {
    if (norm(position[i]) > *edge) continue;
    const Vec3 motion = mass[i] * Vec3{velocity(i, 0), velocity(i, 1), velocity(i, 2)};
    total += mass[i], moment = moment + mass[i] * position[i], momentum = momentum + motion;
    angular = angular + cross(position[i], motion);
  }
  angular = angular - (1 / total) * cross(moment, momentum);
  return std::isnormal(norm(angular)) ? std::optional(normalized(angular)) : std::nullopt;
}

}  // namespace sunrise
