#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/snapshot/snapshot.h"

namespace sunrise {

Piece::Piece(const Snapshot& snapshot, const Part& part, std::string origin, int type, size_t first,
             size_t size, size_t before)
    : snapshot_(snapshot),
      part_(part),
      origin_(std::move(origin)),
      type_(type),
      first_(first),
      size_(size),
      before_(before) {}

void Piece::check(const std::string& name, Field field, std::span<const double> values,
                  size_t columns) const {
  const bool is_signed =
      field == Field::kPosition || field == Field::kVelocity || field == Field::kFormation;
  for (size_t i = 0; i < values.size(); ++i) {
    const double value = values[i];
    const char* const cause = !std::isfinite(value)     ? "is not a finite number"
                              : std::abs(value) > 1e30  ? "is far too large"
                              : value < 0 && !is_signed ? "is negative"
                              : value > 1 && field == Field::kMetallicity
                                  ? "is above 1, and must be a mass fraction"
                                  : nullptr;
    if (cause != nullptr)
      throw Error("{}: {}: particle {} has {:g}, which {}", origin_, name, first_ + i / columns,
                  value, cause);
  }
}

// GIZMO's first column is the total. Magneticum's columns are masses of elements, helium first.
std::vector<double> Piece::metal_fractions(const Array& array,
                                           const std::vector<double>& stored) const {
  const Setting told = snapshot_.settings()["metallicity_columns"];
  if (!told.is_set() && array.columns > 1 && part_.header().format != "HDF5") {
    throw Error(
        "{}: {}: has {} columns; set sfrhist.metallicity_columns to total-first or element-masses",
        origin_, array.name, array.columns);
  }
  const bool are_masses = told.is_set() ? told.text() == "element-masses"
                                        : array.scaling && array.scaling->to_cgs > 1e20;
  const std::vector<double> mass = are_masses ? read(Field::kMass) : std::vector<double>{};
  const double to_mass = snapshot_.factor(Field::kMass, array.scaling);
  std::vector<double> fractions(size_);
  for (size_t i = 0; i < size_; ++i) {
    const double* const row = stored.data() + i * array.columns;
    fractions[i] = row[0];
    if (!are_masses) continue;
    const double metals =
        std::accumulate(row + (array.columns > 1 ? 1 : 0), row + array.columns, 0.0);
    fractions[i] = mass[i] > 0 ? metals * to_mass / mass[i] : 0;
  }
  // Advection leaves round-off below zero in AREPO.
  for (double& fraction : fractions) fraction = fraction < 0 && fraction > -1e-7 ? 0 : fraction;
  return fractions;
}

std::vector<double> Piece::read(Field field) const {
  std::optional<Array> array = find(field);
  std::vector<double> values;
  if (array) {
    values.resize(size_ * array->columns);
    part_.read(type_, field, first_, values);
  } else if (field == Field::kMass) {
    const std::vector<double>& table = part_.header().mass_table;
    if (static_cast<size_t>(type_) >= table.size() || table[type_] == 0) {
      throw Error(
          "{}: Masses: type {} has none, and none in the header's mass table; name them in "
          "sfrhist.fields.mass",
          origin_, type_);
    }
    array = Array{fmt::format("mass table, type {}", type_)};
    values.assign(size_, table[type_]);
  } else {
    return values;
  }
  if (field == Field::kMetallicity) values = metal_fractions(*array, values);
  if (field == Field::kSfr &&
      part_.header().is_swift) {  // negative for a time of past star formation
    for (double& value : values) value = value < 0 ? 0 : value;
  }
  const double factor = snapshot_.factor(field, array->scaling);
  for (double& value : values) value *= factor;
  check(array->name, field, values, values.size() / size_);
  return values;
}

std::vector<uint64_t> Piece::ids() const {
  std::vector<uint64_t> ids(size_);
  std::iota(ids.begin(), ids.end(), before_ + first_);
  if (find(Field::kId)) part_.read_ids(type_, first_, ids);
  return ids;
}

}  // namespace sunrise
