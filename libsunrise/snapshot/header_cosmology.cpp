// The clock and the cosmology of a snapshot, from a header that may lack any part of them.
#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/snapshot/snapshot.h"

namespace sunrise {
namespace {

constexpr double kToday = 1e-4;  // a redshift below this is 0

// A header that was written by hand has few digits.
bool agree(double scale_factor, double redshift) {
  return std::abs(scale_factor * (1 + redshift) - 1) < (redshift > 0.02 ? 0.01 : kToday);
}

// None where both readings make sense.
std::optional<bool> looks_cosmological(const Header& header) {
  const Header::Stated& stated = header.stated;
  const bool has_matter = header.omega_matter > 0, has_box = header.box.x > 0;
  const bool is_past = stated.redshift >= kToday;
  if (stated.scale_factor && std::abs(*stated.scale_factor - 1) >= kToday) return true;
  if (!stated.time && !stated.scale_factor) return is_past || has_matter;
  const double time = stated.scale_factor ? *stated.scale_factor : *stated.time;
  if (!stated.redshift) {
    if (time <= 0 || stated.omega_matter == 0) return false;
    if (header.lengths_are_comoving) return header.lengths_are_comoving;
    const bool has_cosmology =
        has_matter || header.omega_lambda > 0 || (header.h > 0 && header.h != 1);
    if (time > 1 + kToday || !has_cosmology) return false;
    return std::nullopt;
  }
  if (!agree(time, *stated.redshift)) {
    if (is_past && has_matter && time > 0) return header.lengths_are_comoving;
    return false;
  }
  if (is_past) return true;
  if (header.lengths_are_comoving) return header.lengths_are_comoving;
  return has_matter == has_box ? std::optional(has_matter) : std::nullopt;
}

std::string clock_in_words(const Header::Stated& stated) {
  const auto shown = [](const char* name, std::optional<double> value) {
    return value ? fmt::format("{} = {:.4g}", name, *value) : fmt::format("no {}", name);
  };
  return fmt::format(
      "{}, {} and {}",
      stated.scale_factor ? shown("a", stated.scale_factor) : shown("Time", stated.time),
      shown("Redshift", stated.redshift), shown("Omega0", stated.omega_matter));
}

// The scale factor of a cosmological run, or none.
std::optional<double> scale_factor_of(const Header& header, Report& report) {
  const Header::Stated& stated = header.stated;
  if (stated.scale_factor) return stated.scale_factor;
  // SWIFT's Time is a time in any run, and so is one above 1 at a redshift above 0.
  const bool is_time = stated.time && (header.is_swift || *stated.time > 1) && stated.redshift &&
                       *stated.redshift > -kToday && !agree(*stated.time, *stated.redshift) &&
                       (header.is_swift || *stated.redshift >= kToday);
  if (stated.redshift && (is_time || !stated.time)) {
    const double scale_factor = 1 / (1 + *stated.redshift);
    report.warnings.push_back(fmt::format(
        "the header gives no scale factor; took {:g} from its Redshift (setting `time`)",
        scale_factor));
    return scale_factor;
  }
  if (stated.time && stated.redshift && !agree(*stated.time, *stated.redshift)) {
    report.warnings.push_back(fmt::format(
        "Time = {:g} and Redshift = {:g} disagree; took Time for the scale factor (setting `time`)",
        *stated.time, *stated.redshift));
  }
  return stated.time;
}

// Lays the setting `cosmology` over the densities of a file.
Cosmology overridden(Cosmology cosmology, const SfrhistOptions::Cosmology& given) {
  const bool is_replaced = given.omega_matter.is_set();
  cosmology.matter = given.omega_matter.value_or(cosmology.matter);
  cosmology.radiation = given.omega_radiation.value_or(is_replaced ? 0 : cosmology.radiation);
  cosmology.lambda = given.omega_lambda.value_or(
      is_replaced ? 1 - cosmology.matter - cosmology.radiation : cosmology.lambda);
  cosmology.w_0 = given.w_0.value_or(cosmology.w_0);
  cosmology.w_a = given.w_a.value_or(cosmology.w_a);
  return cosmology;
}

bool expands_until(const Cosmology& cosmology, double scale_factor) {
  constexpr int kSteps = 200;
  for (int i = 1; i <= kSteps; ++i) {
    if (!(cosmology.expansion_rate(scale_factor * i / kSteps) > 0)) return false;
  }
  return std::isfinite(cosmology.time_between(0, scale_factor));
}

}  // namespace

void check_cosmology_settings(const SfrhistOptions& settings) {
  const auto& given = settings.cosmology;
  const auto& flag = settings.cosmological;
  const auto& time = settings.time;
  if (*flag && time.is_set() && !(*time > 1e-4 && *time < 1e3)) time.fail("is not a scale factor");
  if (!given.omega_matter.is_set() || (flag.is_set() && !*flag)) return;
  if (!expands_until(overridden({}, given), *flag && time.is_set() ? *time : 1))
    given.fail("such a universe has not been expanding since a Big Bang");
}

void Snapshot::settle_clock(Report& report) {
  const std::string origin = files_[0].string();
  const auto& given = settings_.cosmology;
  const auto& time = settings_.time;
  if (given.omega_matter.is_set())
    header_.stated.omega_matter = header_.omega_matter = *given.omega_matter;
  if (time.is_set()) header_.stated.time = *time;
  if (settings_.cosmological.is_set()) header_.cosmological = *settings_.cosmological;
  if (!header_.cosmological) {
    header_.cosmological = looks_cosmological(header_);
    if (!header_.cosmological) {
      throw Error(
          "{}: Time: may be a scale factor or a time, as the header has {}; set "
          "sfrhist.cosmological to true or false",
          origin, clock_in_words(header_.stated));
    }
    report.warnings.push_back(
        fmt::format("the file does not say whether the run is cosmological; with {} it is{} "
                    "(setting `cosmological`)",
                    clock_in_words(header_.stated), *header_.cosmological ? "" : " not"));
  }
  cosmological_ = *header_.cosmological;
  const std::optional<double> now =
      cosmological_ && !time.is_set() ? scale_factor_of(header_, report) : header_.stated.time;
  if (!now) throw Error("{}: Header: the attribute 'Time' is missing; set sfrhist.time", origin);
  header_.time = *now;
  if (cosmological_ && !(*now > 1e-4 && *now < 1e3)) {
    throw Error("{}: Time: {} is not a scale factor; set sfrhist.time or sfrhist.cosmological",
                origin, *now);
  }
  if (!settings_.cosmological.is_set())
    report.resolve_json("cosmological", cosmological_ ? "true" : "false");
}

// GADGET-4 has H0 = `Hubble` times HubbleParam, in code units. With HubbleParam = 1 it is `Hubble`
// that holds the h, and the units hold none.
void Snapshot::settle_hubble(Report& report) {
  const std::string origin = files_[0].string();
  const auto& given = settings_.cosmology.h;
  double share = 1;  // `Hubble` over 100 km/s/Mpc
  if (cosmological_ && header_.hubble_in_code_units > 0) {
    const CodeUnits units = header_.units.value_or(units_);
    share = header_.hubble_in_code_units * units.velocity / units.length * units::kKiloparsec / 100;
    if (std::abs(share - 1) < 1e-3) share = 1;
    if (!(share > 0.1 && share < 10) && !given.is_set()) {
      throw Error(
          "{}: Hubble: {:g} is {:.3g} km/s/Mpc in these units; set sfrhist.units or "
          "sfrhist.cosmology.h",
          origin, header_.hubble_in_code_units, 100 * share);
    }
  }
  const bool is_free_of_h = share != 1 && (header_.h == 1 || header_.h == 0);
  if (is_free_of_h) header_.h = share;
  if (given.is_set()) header_.h = *given;
  if (header_.h < 0 || header_.h > 10)
    throw Error("{}: HubbleParam: is {}; set sfrhist.cosmology.h", origin, header_.h);
  if (header_.h > 0 && !is_free_of_h) h_ = header_.h;
  cosmology_.hubble = 100 * header_.h * (is_free_of_h || !(share > 0.1 && share < 10) ? 1 : share);
  if (is_free_of_h && !given.is_set()) {
    report.warnings.push_back(
        fmt::format("took H0 = {:.4g} km/s/Mpc from the header's Hubble, and the units to hold no "
                    "h (setting `cosmology`)",
                    cosmology_.hubble));
  }
}

void Snapshot::settle_cosmology(Report& report) {
  const std::string origin = files_[0].string();
  const auto& given = settings_.cosmology;
  if (!cosmological_) {
    if (!given.h.is_set()) report.resolve_json("cosmology", fmt::format(R"({{"h": {}}})", h_));
    return;
  }
  if (!(header_.h > 0 && header_.omega_matter > 0 && header_.omega_matter <= 10)) {
    throw Error(
        "{}: header: a cosmological run without h or Omega0; set sfrhist.cosmology.h and "
        ".omega_matter",
        origin);
  }
  if (!header_.stated.omega_lambda) {
    header_.omega_lambda = 1 - header_.omega_matter - header_.omega_radiation;
    if (!given.omega_lambda.is_set() && !given.omega_matter.is_set()) {
      report.warnings.push_back(
          fmt::format("the header gives no OmegaLambda; took {:.4g}, as in a flat universe "
                      "(setting `cosmology`)",
                      header_.omega_lambda));
    }
  }
  cosmology_ = overridden({cosmology_.hubble, header_.omega_matter, header_.omega_lambda, false,
                           header_.w_0, header_.w_a, header_.omega_radiation},
                          given);
  header_.omega_lambda = cosmology_.lambda;
  if (!expands_until(cosmology_, header_.time)) {
    throw Error("{}: Time: {} is not a scale factor of this cosmology; set sfrhist.cosmology",
                origin, header_.time);
  }
  const double curvature = 1 - cosmology_.matter - cosmology_.lambda - cosmology_.radiation;
  if (std::abs(curvature) > 0.01 && !given.omega_lambda.is_set()) {
    report.warnings.push_back(
        fmt::format("with Omega0 = {:g} and OmegaLambda = {:g} the universe is not flat, and the "
                    "ages follow that (setting `cosmology`)",
                    cosmology_.matter, cosmology_.lambda));
  }
  report.resolve_json(
      "cosmology",
      fmt::format(
          R"({{"h": {}, "omega_matter": {}, "omega_lambda": {}, "omega_radiation": {}, "w_0": {}, "w_a": {}}})",
          header_.h, cosmology_.matter, cosmology_.lambda, cosmology_.radiation, cosmology_.w_0,
          cosmology_.w_a));
}

}  // namespace sunrise
