// The units of a snapshot: the arrays' attributes first, then the header's, then GADGET's defaults.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/snapshot/snapshot.h"

namespace sunrise {
namespace {

constexpr double kCentimetres = 100 * units::kKiloparsec, kGrams = 1000 * units::kSolarMass,
                 kKilometre = 1e5;

struct BaseUnit {
  Field field;
  double CodeUnits::*member;
  const char *key, *usual;
};

constexpr std::array<BaseUnit, 3> kBaseUnits{
    {{Field::kPosition, &CodeUnits::length, "length", "kpc/h"},
     {Field::kMass, &CodeUnits::mass, "mass", "1e10 Msun/h"},
     {Field::kVelocity, &CodeUnits::velocity, "velocity", "km/s"}}};

CodeUnits overridden(const CodeUnits& units, const SfrhistOptions::Units& given) {
  return {given.length.value_or(units.length), given.mass.value_or(units.mass),
          given.velocity.value_or(units.velocity)};
}

// Every derived unit must be a number too.
bool are_usable(const CodeUnits& units) {
  const auto [length, mass, velocity] = units;
  return length > 0 && mass > 0 && velocity > 0 && std::isnormal(length * mass * velocity) &&
         std::isnormal(mass / std::pow(length, 3)) && std::isnormal(length / velocity) &&
         std::isnormal(velocity * velocity) && std::isnormal(mass / kGrams);
}

// Gas and stars come first. A faulty array is refused when it is read, if it ever is.
std::optional<Scaling> first_scaling(const Part& part, Field field) {
  for (const int type : {4, 0, 2, 3, 1, 5}) {
    try {
      const std::optional<Array> array = part.find(type, field);
      if (array && array->scaling) return array->scaling;
    } catch (const Error&) {
      continue;
    }
  }
  return std::nullopt;
}

}  // namespace

void check_unit_settings(const SfrhistOptions& settings) {
  if (!are_usable(overridden({}, settings.units)))
    settings.units.fail("these give a density or a time that is not a finite number");
}

void Snapshot::settle_units(Report& report) {
  const std::string origin = files_[0].string();
  const auto& given = settings_.units;
  CodeUnits own = header_.units.value_or(CodeUnits{});
  std::array<bool, 3> is_known = header_.states_unit;
  h_power_ = header_.is_swift || header_.units_are_physical ? 0 : -1;
  const std::shared_ptr<const Part> part = open(0);
  for (size_t i = 0; i < kBaseUnits.size(); ++i) {
    const std::optional<Scaling> scaling = first_scaling(*part, kBaseUnits[i].field);
    if (scaling) own.*kBaseUnits[i].member = scaling->to_cgs, is_known[i] = true;
  }
  const std::optional<Scaling> lengths = first_scaling(*part, Field::kPosition);
  if (lengths && states_h(*lengths)) h_power_ = lengths->h_power;
  // GADGET-4 insists on a `Hubble` near 100 km/s/Mpc, which tells kiloparsecs from megaparsecs.
  const double hubble = cosmological_ && !is_known[0] ? header_.hubble_in_code_units : 0;
  const bool in_megaparsecs =
      hubble > 30 && hubble<200, in_kiloparsecs = hubble> 0.03 && hubble < 0.2;
  if (in_megaparsecs) own.length *= 1000;

  units_ = overridden(own, given);
  const double own_power = h_power_;
  if (given.over_h.is_set()) h_power_ = *given.over_h ? -1 : 0;
  // The settings that an output stores repeat the file's units, and must leave its attributes in
  // force.
  const size_t told = given.setting().keys().size() - (given.accretion_rate.is_set() ? 1 : 0);
  const bool is_told = told > 0;
  units_overridden_ =
      is_told && !(told == 4 && h_power_ == own_power && units_.length == own.length &&
                   units_.mass == own.mass && units_.velocity == own.velocity);
  if (!are_usable(units_))
    throw Error("{}: units: must be positive and finite; set sfrhist.units", origin);
  settle_hubble(report);
  if (!is_told && (h_power_ == 0 || h_power_ == -1)) {
    const std::string rate = given.accretion_rate.is_set()
                                 ? fmt::format(R"(, "accretion_rate": {})", *given.accretion_rate)
                                 : "";
    report.resolve_json(
        "units", fmt::format(R"({{"length": {}, "mass": {}, "velocity": {}, "over_h": {}{}}})",
                             units_.length, units_.mass, units_.velocity, h_power_ != 0, rate));
  }
  if (is_told) return;

  // No galaxy is simulated in a box of under a megaparsec, so such a number counts megaparsecs.
  if (!is_known[0] && !in_megaparsecs && !in_kiloparsecs && cosmological_ && header_.box.x > 0 &&
      header_.box.x <= 500) {
    throw Error(
        "{}: BoxSize: {:g} suggests lengths in Mpc/h, and the file gives no unit of length; set "
        "sfrhist.units.length to 3.085678e24, or to 3.085678e21 for kpc/h",
        origin, header_.box.x);
  }
  std::vector<std::string> lacking, assumed;
  for (size_t i = 0; i < kBaseUnits.size(); ++i) {
    if (is_known[i]) continue;
    lacking.emplace_back(kBaseUnits[i].key);
    assumed.emplace_back(i == 0 && in_megaparsecs ? "Mpc/h (by its Hubble)" : kBaseUnits[i].usual);
  }
  if (!lacking.empty()) {
    report.warnings.push_back(
        fmt::format("the file gives no units of {}; assumed {}, so times in {:.3g} Gyr/h, with h = "
                    "{:g} (setting `units`)",
                    fmt::join(lacking, ", "), fmt::join(assumed, ", "),
                    units_.length / units_.velocity / units::kYear / 1e9, h_));
  } else if (!cosmological_ && h_power_ != 0 && header_.h != 1) {
    report.warnings.push_back(
        header_.h == 0 ? "the file gives no HubbleParam; took h = 1 (setting `cosmology`)"
                       : fmt::format("lengths, masses and times are taken to be over h = {:g}, "
                                     "though the run is isolated (setting `units`, its `over_h`)",
                                     h_));
  }
  if (cosmological_ && lengths && !(lengths->states_a && lengths->states_h)) {
    report.warnings.emplace_back(
        "the coordinates' unit lacks its power of a or of h; took the usual one of their code "
        "(setting `units`)");
  }
}

bool Snapshot::states_h(const Scaling& scaling) const {
  return scaling.states_h && (cosmological_ || !scaling.hides_h);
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
    case Field::kDustMass:
    case Field::kHoleMass:
      usual = {mass, 0, h_power_}, unit = kGrams;
      break;
    case Field::kDensity:
      usual = {mass / std::pow(length, 3), -3, -2 * h_power_},
      unit = kGrams / std::pow(kCentimetres, 3);
      break;
    case Field::kSfr:
      unit = kGrams / units::kYear, usual = {swift ? mass * velocity / length : unit};
      break;
    case Field::kAccretion:  // a mass over a time in code units, from which h cancels
      if (settings_.units.accretion_rate.is_set()) return *settings_.units.accretion_rate;
      usual = {mass * velocity / length}, unit = kGrams / units::kYear;
      break;
    case Field::kEnergy:
      usual = {velocity * velocity, swift ? -2.0 : 0}, unit = kKilometre * kKilometre;
      break;
    default:
      return 1;
  }
  Scaling used = usual;
  if (scaling && !units_overridden_) {
    used = {scaling->to_cgs, scaling->states_a ? scaling->a_power : usual.a_power,
            states_h(*scaling) ? scaling->h_power : usual.h_power};
  }
  const double support =
      field == Field::kSmoothing && swift ? header_.kernel_support.value_or(1.825742) : 1;
  return support * used.to_cgs / unit * std::pow(cosmological_ ? header_.time : 1, used.a_power) *
         std::pow(h_, used.h_power);
}

}  // namespace sunrise
