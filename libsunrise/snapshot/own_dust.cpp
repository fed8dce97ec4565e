#include "libsunrise/snapshot/own_dust.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include <utility>
#include "libsunrise/core/error.h"
#include "libsunrise/snapshot/columns.h"
#include "libsunrise/snapshot/neighbours.h"

namespace sunrise {
namespace {

// "Dust_Masses of type 0", or empty if no name speaks of dust.
std::string named_arrays(const Snapshot& snapshot, const std::vector<int>& types) {
  std::vector<std::string> parts;
  for (const int type : types) {
    const std::vector<std::string> names = arrays_of_dust(snapshot, type);
    if (!names.empty()) parts.push_back(fmt::format("{} of type {}", fmt::join(names, ", "), type));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

void note_unused(const std::string& source, const std::string& cause, Report& report) {
  report.warnings.push_back(fmt::format("the run's own dust ({}) is not used{}", source, cause));
}

void say_found(const std::string& source, const std::vector<float>& mass, Gas& gas,
               Report& report) {
  report.lines.push_back(fmt::format("kept {:.4g} Msun of the run's own dust ({})",
                                     std::accumulate(mass.begin(), mass.end(), 0.0), source));
  gas.dust_sources.push_back(source);
}

DustParticles gather_particles(const Snapshot& snapshot, const std::vector<int>& types,
                               const Region& region, Report& report) {
  DustParticles dust;
  Strays strays;
  for (const int type : types) {
    snapshot.for_each_piece(type, [&](const Piece& piece) {
      const Selection kept(piece, region, strays);
      if (kept.size() == 0) return;
      for (size_t i = 0; i < kept.size(); ++i) dust.position.push_back(kept.offset(i));
      append(kept.read(Field::kMass), dust.mass);
      append(kept.read(Field::kSmoothing), dust.radius);
    });
  }
  strays.settle(report);
  std::ranges::replace(dust.radius, 0.0F, NAN);
  const auto neighbours = static_cast<size_t>(*snapshot.options().gas_neighbours);
  std::vector<float> distances;
  const size_t count = replace_unknown(dust.radius, [&](size_t i) {
    if (distances.empty()) distances = neighbour_distances(dust.position, neighbours);
    return distances[i];
  });
  if (count > 0) {
    report.lines.push_back(fmt::format(
        "{} dust particles got the radius that holds {} of their kind (setting `gas_neighbours`)",
        count, neighbours));
  }
  return dust;
}

}  // namespace

OwnDust::OwnDust(const Snapshot& snapshot, const ParticleTypes& types, const Region& region)
    : snapshot_(snapshot),
      types_(types),
      region_(region),
      is_named_(snapshot.options().fields.dust_mass.is_set() ||
                snapshot.options().fields.dust_fraction.is_set()) {}

void OwnDust::add(const Piece& piece, const Selection& kept) {
  const size_t first = std::exchange(seen_, seen_ + kept.size());
  // Beside dust particles, the gas's field may only repeat them.
  if (!failure_.empty() || (!types_.dust.empty() && !is_named_)) return;
  try {
    // A mass comes first: where SWIFT's KIARA model has both, the fractions are by element.
    const bool is_fraction =
        (snapshot_.options().fields.dust_fraction.is_set() && piece.find(Field::kDustFraction)) ||
        !piece.find(Field::kDustMass);
    const Field field = is_fraction ? Field::kDustFraction : Field::kDustMass;
    const auto& [name, values] = piece.unchecked(field);
    if (values.empty()) return;
    array_ = name;
    const Column& gas = piece.unchecked(Field::kMass).values;
    mass_.resize(first);
    for (size_t member = 0; member < kept.size(); ++member) {
      const size_t i = kept.place(member);
      const double mass = is_fraction ? values[i] * gas[i] : values[i];
      // A little below 0 is the undershoot of advection.
      const bool is_sound = mass >= -1e-6 * gas[i] && mass <= gas[i];
      mass_.push_back(is_sound && mass > 0 ? static_cast<float>(mass) : 0);
      if (is_sound || faulty_++ > 0) continue;
      first_fault_ =
          fault_in(field, values[i]) != nullptr
              ? piece.describe_fault(field, i)
              : fmt::format("{}: {}: particle {} has {:g} Msun, which is more than its gas",
                            snapshot_.files()[0].string(), name, piece.number(i), mass);
    }
    checked_ += kept.size();
  } catch (const Error& error) {
    failure_ = error.what();
  }
}

void OwnDust::give_to(Gas& gas, Report& report) {
  give_field(gas, report);
  if (!types_.dust.empty()) give_particles(gas, report);
}

void OwnDust::give_field(Gas& gas, Report& report) {
  const std::string faults =
      fmt::format("{}; {} of {} particles are faulty", first_fault_, faulty_, checked_);
  if (failure_.empty() && faulty_ > checked_ / 100) failure_ = faults;
  if (!failure_.empty() && is_named_) throw Error("{}", failure_);
  if (failure_.empty() && checked_ > 0) {
    if (faulty_ > 0) report.warnings.push_back(faults + ", and got no dust");
    mass_.resize(gas.size());
    gas.dust_mass = std::move(mass_);
    return say_found(array_, gas.dust_mass, gas, report);
  }
  const std::string arrays = named_arrays(snapshot_, types_.gas);
  if (arrays.empty() || gas.size() == 0) return;
  note_unused(
      arrays,
      !failure_.empty() ? ": " + failure_
      : types_.dust.empty()
          ? ", as it is of no known form (setting `fields`, its `dust_mass` or `dust_fraction`)"
          : ", since it has dust particles too (setting `types`, its `dust`)",
      report);
}

void OwnDust::give_particles(Gas& gas, Report& report) const {
  const std::string marks = named_arrays(snapshot_, types_.dust);
  const std::string source = marks.empty()
                                 ? fmt::format("particles of type {}", fmt::join(types_.dust, ", "))
                                 : "particles with " + marks;
  try {
    gas.dust_particles = gather_particles(snapshot_, types_.dust, region_, report);
  } catch (const Error& error) {
    if (snapshot_.options().types.dust.is_set()) throw;
    return note_unused(source, fmt::format(": {}", error.what()), report);
  }
  // A region without any is free of dust, and must not pass for one of a run that has none.
  if (gas.dust_particles.size() == 0) gas.dust_mass.resize(gas.size());
  say_found(source, gas.dust_particles.mass, gas, report);
}

void note_dust_needs_a_recipe(const Gas& gas, Report& report) {
  for (const std::string& source : gas.dust_sources)
    note_unused(source, " unless makegrid's `dust_recipe` is `simulation` or `auto`", report);
}

}  // namespace sunrise
