#include "libsunrise/snapshot/snapshot.h"

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/snapshot/part_files.h"

namespace sunrise {
namespace {

constexpr double kCentimetres = 100 * units::kKiloparsec, kGrams = 1000 * units::kSolarMass,
                 kKilometre = 1e5;

Dialect dialect_from(const Setting& settings) {
  Dialect dialect;
  for (size_t field = 0; field < kFieldNames.size(); ++field) {
    const Setting name = settings["fields"][kFieldNames[field]];
    if (name.is_set()) dialect.names[static_cast<Field>(field)] = name.text();
  }
  for (const Setting& block : settings["blocks"].items())
    dialect.blocks.push_back(lower_case(block.text()));
  return dialect;
}

bool override_by(const Setting& setting, double& value) {
  if (setting.is_set()) value = setting.number();
  return setting.is_set();
}

}  // namespace

Snapshot::Snapshot(const std::filesystem::path& name, const Setting& settings, Report& report)
    : settings_(settings),
      dialect_(dialect_from(settings)),
      files_(part_files(name, dialect_)),
      header_(open_part(files_[0], dialect_)->header()) {
  settle_cosmology(report);
  settle_units(report);
}

void Snapshot::settle_cosmology(Report& report) {
  const Setting given = settings_["cosmology"];
  const std::string origin = files_[0].string();
  override_by(given["h"], header_.h);
  override_by(given["omega_matter"], header_.omega_matter);
  if (!override_by(given["omega_lambda"], header_.omega_lambda) && given["omega_matter"].is_set()) {
    header_.omega_lambda = 1 - header_.omega_matter;
  }
  if (settings_["cosmological"].is_set()) header_.cosmological = settings_["cosmological"].flag();
  if (!header_.cosmological) {
    const bool is_scale_factor = std::abs(header_.time * (1 + header_.redshift) - 1) < 1e-4;
    const bool has_matter = header_.omega_matter > 0, has_box = header_.box.x > 0;
    if (is_scale_factor && header_.redshift < 1e-4 && has_matter != has_box) {
      throw Error(
          "{}: Time: 1 may be a scale factor or a time; set sfrhist.cosmological to true or false",
          origin);
    }
    header_.cosmological = is_scale_factor && (has_matter || header_.redshift >= 1e-4);
    report.warnings.push_back(
        fmt::format("the file does not say whether the run is cosmological; by Time = {:g} and "
                    "Redshift = {:.3g} it is{} (setting `cosmological`)",
                    header_.time, header_.redshift, *header_.cosmological ? "" : " not"));
  }
  cosmological_ = *header_.cosmological;
  if (header_.h < 0 || header_.h > 10)
    throw Error("{}: HubbleParam: is {}; set sfrhist.cosmology.h", origin, header_.h);
  if (header_.h > 0) h_ = header_.h;
  if (!cosmological_) return;
  if (!(header_.h > 0 && header_.omega_matter > 0)) {
    throw Error(
        "{}: header: a cosmological run without h or Omega0; set sfrhist.cosmology.h and "
        ".omega_matter",
        origin);
  }
  cosmology_ = {100 * h_, header_.omega_matter, header_.omega_lambda};
  if (header_.hubble_in_code_units > 0 && header_.units) {
    cosmology_.hubble = header_.hubble_in_code_units * h_ * header_.units->velocity / kKilometre *
                        1000 * kCentimetres / header_.units->length;
  }
  if (!(header_.time > 1e-4 && header_.time < 1e3 && std::isfinite(time()))) {
    throw Error("{}: Time: {} is not a scale factor of this cosmology", origin, header_.time);
  }
}

// The attributes of the arrays come first, then those of the header, then GADGET's defaults.
void Snapshot::settle_units(Report& report) {
  units_ = header_.units.value_or(CodeUnits{});
  h_power_ = header_.is_swift ? 0 : -1;
  bool is_known = header_.units.has_value();
  const std::unique_ptr<Part> part = open(0);
  for (int type = 0; type < 6; ++type) {
    for (const auto& [field, unit] : {std::pair{Field::kPosition, &units_.length},
                                      {Field::kMass, &units_.mass},
                                      {Field::kVelocity, &units_.velocity}}) {
      const std::optional<Array> array = part->find(type, field);
      if (!array || !array->scaling) continue;
      *unit = array->scaling->to_cgs;
      if (field == Field::kPosition) h_power_ = array->scaling->h_power, is_known = true;
    }
  }
  const Setting given = settings_["units"];
  units_overridden_ = !given.keys().empty();
  override_by(given["length"], units_.length);
  override_by(given["mass"], units_.mass);
  override_by(given["velocity"], units_.velocity);
  if (given["over_h"].is_set()) h_power_ = given["over_h"].flag() ? -1 : 0;
  const double all =
      factor(Field::kPosition, {}) * factor(Field::kMass, {}) * factor(Field::kVelocity, {});
  if (!(units_.length > 0 && units_.mass > 0 && units_.velocity > 0 && std::isnormal(all) &&
        std::isfinite(time()))) {
    throw Error("{}: units: must be positive and finite; set sfrhist.units", files_[0].string());
  }
  if (is_known || units_overridden_) return;
  // No galaxy is simulated in a box of under a megaparsec, so such a number counts megaparsecs.
  if (cosmological_ && header_.box.x > 0 && header_.box.x <= 500) {
    throw Error(
        "{}: BoxSize: {:g} suggests lengths in Mpc/h, and the file gives no units; set "
        "sfrhist.units.length "
        "to 3.085678e24, or to 3.085678e21 for kpc/h",
        files_[0].string(), header_.box.x);
  }
  report.warnings.push_back(
      fmt::format("the file gives no units; assumed kpc/h, 1e10 Msun/h and km/s, so times in 0.978 "
                  "Gyr/h, with h = {:g} (setting `units`)",
                  h_));
}

double Snapshot::factor(Field field, std::optional<Scaling> scaling) const {
  const auto [length, mass, velocity] = units_;
  const bool swift = header_.is_swift;
  Scaling usual;
  double unit = 1;
  switch (field) {
    case Field::kPosition:
    case Field::kSmoothing:
      usual = {length, 1, h_power_}, unit = kCentimetres;
      break;
    case Field::kVelocity:
      usual = {velocity, swift ? 0 : 0.5}, unit = kKilometre;
      break;
    case Field::kMass:
    case Field::kInitialMass:
      usual = {mass, 0, h_power_}, unit = kGrams;
      break;
    case Field::kDensity:
      usual = {mass / std::pow(length, 3), -3, -2 * h_power_},
      unit = kGrams / std::pow(kCentimetres, 3);
      break;
    case Field::kSfr:
      unit = kGrams / units::kYear, usual = {swift ? mass * velocity / length : unit};
      break;
    case Field::kEnergy:
      usual = {velocity * velocity, swift ? -2.0 : 0}, unit = kKilometre * kKilometre;
      break;
    default:
      return 1;
  }
  const Scaling used = scaling && !units_overridden_ ? *scaling : usual;
  const double support =
      field == Field::kSmoothing && swift ? header_.kernel_support.value_or(1.825742) : 1;
  return support * used.to_cgs / unit * std::pow(cosmological_ ? header_.time : 1, used.a_power) *
         std::pow(h_, used.h_power);
}

double Snapshot::time() const { return age_of(0); }

double Snapshot::age_of(double formation_time) const {
  if (cosmological_) return cosmology_.time_between(formation_time, header_.time);
  return (header_.time - formation_time) * units_.length / units_.velocity *
         std::pow(h_, h_power_) / units::kYear;
}

std::unique_ptr<Part> Snapshot::open(size_t file) const {
  std::unique_ptr<Part> part = open_part(files_[file], dialect_);
  if (part->header().files != header_.files ||
      (part->header().time != header_.time && !header_.is_swift)) {
    throw Error("{}: header: its time or number of files is not that of {}", files_[file].string(),
                files_[0].string());
  }
  return part;
}

size_t Snapshot::count(int type) const {
  size_t sum = 0;
  for (size_t file = 0; file < files_.size(); ++file) sum += open(file)->count(type);
  return sum;
}

void Snapshot::for_each_piece(int type, const std::function<void(const Piece&)>& visit) const {
  constexpr size_t kPieceSize = size_t{1} << 17;
  size_t before = 0;
  for (size_t file = 0; file < files_.size(); ++file) {
    const std::unique_ptr<Part> part = open(file);
    const size_t count = part->count(type);
    for (size_t first = 0; first < count; first += kPieceSize) {
      visit({*this, *part, files_[file].string(), type, first, std::min(kPieceSize, count - first),
             before});
    }
    before += count;
  }
}

}  // namespace sunrise
