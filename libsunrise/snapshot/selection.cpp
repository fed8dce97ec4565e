#include "libsunrise/snapshot/selection.h"

#include <algorithm>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

bool is_needed(Field field) {
  constexpr std::array kNeeded{Field::kPosition,  Field::kMass,        Field::kInitialMass,
                               Field::kSmoothing, Field::kMetallicity, Field::kFormation,
                               Field::kAccretion};
  return std::ranges::count(kNeeded, field) > 0;
}

// Counts the particle, and tells whether its values are sound.
bool is_sound(const Piece& piece, std::span<const double> values, size_t particle, size_t width,
              Strays::Tally& tally) {
  ++tally.checked;
  for (size_t i = particle * width; i < (particle + 1) * width; ++i) {
    if (fault_in(tally.field, values[i]) == nullptr) continue;
    if (tally.faulty++ == 0) tally.first = piece.describe_fault(tally.field, i);
    return false;
  }
  return true;
}

}  // namespace

Strays::Tally& Strays::tally(const std::string& array, Field field) {
  const std::string key = fmt::format("{} as {}", array, static_cast<int>(field));
  return tallies_.try_emplace(key, Tally{field}).first->second;
}

void Strays::skip(Field field, const std::string& cause) { skipped_.emplace(field, cause); }

void Strays::settle(Report& report) const {
  for (const auto& [key, tally] : tallies_) {
    if (tally.faulty == 0) continue;
    // One in a hundred. A small region of a large file may be unlucky.
    const size_t tolerated = std::max(tally.checked / 100, std::min<size_t>(3, tally.read / 100));
    const std::string count =
        fmt::format("{} of {} particles are faulty", tally.faulty, tally.checked);
    if (is_needed(tally.field) && tally.faulty > tolerated)
      throw Error("{}; {}", tally.first, count);
    const char* const remedy = tally.field == Field::kPosition || tally.field == Field::kMass
                                   ? "were dropped"
                               : tally.field == Field::kMetallicity
                                   ? "got 0 if it was negative, or else count as having none"
                                   : "count as having no such value";
    report.warnings.push_back(fmt::format("{}; {}, and {}", tally.first, count, remedy));
  }
  for (const auto& [field, cause] : skipped_) {
    report.warnings.push_back(fmt::format("went on without the field `{}`: {}",
                                          kFieldNames.at(static_cast<size_t>(field)), cause));
  }
}

Selection::Selection(const Piece& piece, const Region& region, Strays& strays, Mass mass)
    : piece_(piece), strays_(strays) {
  const Piece::Values& positions = piece.unchecked(Field::kPosition);
  const std::vector<double>& at = positions.values;
  Strays::Tally& places = strays.tally(positions.name, Field::kPosition);
  for (size_t i = 0; i < piece.size(); ++i) {
    if (!is_sound(piece, at, i, 3, places)) continue;
    const Vec3 offset = region.offset({at[3 * i], at[3 * i + 1], at[3 * i + 2]});
    if (norm(offset) <= region.radius) members_.emplace_back(i, offset);
  }
  if (members_.empty() || mass == Mass::kIgnored) return;
  const Piece::Values& masses = piece.unchecked(Field::kMass);
  Strays::Tally& weights = strays.tally(masses.name, Field::kMass);
  weights.read += piece.size();
  drop([&](size_t i) { return !is_sound(piece, masses.values, i, 1, weights); });
}

std::vector<double> Selection::read(Field field) const {
  const size_t width = field == Field::kVelocity ? 3 : 1;
  std::vector<double> kept(size() * width, NAN);
  try {
    if (piece_.unchecked(field).values.empty()) return kept;
  } catch (const Error& error) {
    if (is_needed(field)) throw;
    strays_.skip(field, error.what());
    return kept;
  }
  const auto& [name, all] = piece_.unchecked(field);
  Strays::Tally counted_already{field};
  Strays::Tally& tally = field == Field::kMass ? counted_already : strays_.tally(name, field);
  tally.read += piece_.size();
  for (size_t member = 0; member < size(); ++member) {
    const size_t i = members_[member].first;
    if (is_sound(piece_, all, i, width, tally)) {
      std::copy_n(&all[i * width], width, &kept[member * width]);
    } else if (field == Field::kMetallicity && all[i] < 0) {
      kept[member] = 0;
    }
  }
  return kept;
}

std::vector<uint64_t> Selection::ids() const {
  std::vector<uint64_t> all, kept;
  try {
    all = piece_.ids();
  } catch (const Error& error) {
    strays_.skip(Field::kId, error.what());
  }
  for (const auto& [i, offset] : members_) kept.push_back(all.empty() ? piece_.number(i) : all[i]);
  return kept;
}

}  // namespace sunrise
