#include "libsunrise/snapshot/hdf5_header.h"

#include <fmt/format.h>

#include <algorithm>

#include "libsunrise/core/error.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

using Names = std::initializer_list<const char*>;

// Empty unless all are finite numbers. SWIFT stores its parameters as text.
std::vector<double> finite_numbers(const Hdf5Reader& file, const char* object, const char* name) {
  std::vector<double> values;
  try {
    values = file.numbers_attribute(object, name);
  } catch (const Error&) {
    try {
      values = {parse_number(trimmed(file.text_attribute(object, name))).value_or(NAN)};
    } catch (const Error&) {
      return {};
    }
  }
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) return {};
  return values;
}

class HeaderReader {
 public:
  explicit HeaderReader(const Hdf5Reader& file) : file_(file) {}

  Header read() {
    header_.format = "HDF5";
    read_dialect();
    read_clock();
    read_cosmology();
    read_box();
    read_units();
    header_.kernel_support = number({"HydroScheme"}, {"Kernel gamma"});
    const double files = number({"Header"}, {"NumFilesPerSnapshot"}).value_or(1);
    if (files < 0 || files > 1e6)
      file_.fail("Header", fmt::format("NumFilesPerSnapshot is {}", files));
    header_.files = std::max<size_t>(1, static_cast<size_t>(files));
    try {  // a faulty entry matters only to its own type
      header_.mass_table = file_.numbers_attribute("Header", "MassTable");
    } catch (const Error&) {
      header_.mass_table = numbers("Header", "MassTable");
    }
    header_.counts = numbers("Header", "NumPart_ThisFile");
    return header_;
  }

 private:
  // A value that makes no sense counts as absent: the job may not need it, or a setting may give
  // it.
  void pass_over(const char* object, const char* name) {
    header_.notes.push_back(fmt::format(
        "passed over the attribute '{}' of {}, which is not a usable number", name, object));
  }

  std::vector<double> numbers(const char* object, const char* name) {
    if (!file_.has_attribute(object, name)) return {};
    std::vector<double> values = finite_numbers(file_, object, name);
    if (values.empty()) pass_over(object, name);
    return values;
  }

  std::optional<double> number(Names objects, Names names) {
    for (const char* object : objects) {
      for (const char* name : names) {
        const std::vector<double> values = numbers(object, name);
        if (values.size() == 1) return values[0];
        if (values.size() > 1) pass_over(object, name);
      }
    }
    return std::nullopt;
  }

  void read_dialect() {
    header_.is_swift = file_.has_attribute("Header", "Scale-factor");
    for (const int type : {0, 4, 1, 2, 3, 5}) {
      const std::string array = fmt::format("PartType{}/Coordinates", type);
      header_.is_swift |= file_.has_attribute(array, "a-scale exponent");
      if (header_.lengths_are_comoving || !file_.has_attribute(array, "a_scaling")) continue;
      const std::vector<double> power = finite_numbers(file_, array.c_str(), "a_scaling");
      if (power.size() == 1) header_.lengths_are_comoving = power[0] != 0;
    }
  }

  void read_clock() {
    Header::Stated& stated = header_.stated;
    if (const auto flag =
            number({"Cosmology", "Parameters", "Header", "RuntimePars", "Policy"},
                   {"ComovingIntegrationOn", "Cosmological run", "cosmological integration"}))
      header_.cosmological = *flag != 0;
    stated.time = number({"Header"}, {"Time"});
    stated.scale_factor = number({"Header", "Cosmology"}, {"Scale-factor", "ExpansionFactor"});
    stated.redshift = number({"Header", "Cosmology"}, {"Redshift"});
    const bool runs_by_scale =
        stated.scale_factor && (header_.cosmological != false || !stated.time);
    header_.time = runs_by_scale ? *stated.scale_factor : stated.time.value_or(0);
    header_.redshift = stated.redshift.value_or(0);
  }

  void read_cosmology() {
    const Names places{"Cosmology", "Parameters", "Header"};
    std::optional<double>& matter = header_.stated.omega_matter;
    matter = number(places, {"Omega0", "Omega_Matter", "Omega_m", "OmegaMatter"});
    if (const auto dark = number(places, {"Omega_cdm"}), baryons = number(places, {"Omega_b"});
        !matter && dark && baryons) {
      matter = *dark + *baryons;
    }
    // SWIFT counts massive neutrinos apart. They are slow by the time that stars form.
    if (matter) *matter += number({"Cosmology"}, {"Omega_nu_0"}).value_or(0);
    header_.stated.omega_lambda = number(places, {"OmegaLambda", "Omega_Lambda", "Omega_lambda"});
    header_.omega_matter = matter.value_or(0);
    header_.omega_lambda = header_.stated.omega_lambda.value_or(0);
    header_.omega_radiation =
        number(places, {"Omega_r", "Omega_Radiation", "OmegaRadiation"}).value_or(0);
    header_.w_0 =
        number(places, {"w_0", "w0", "DarkEnergyParam", "DarkEnergyConstantW"}).value_or(-1);
    header_.w_a = number(places, {"w_a", "wa"}).value_or(0);
    header_.h = number(places, {"HubbleParam", "h"}).value_or(0);
    header_.hubble_in_code_units =
        number({"Parameters", "Header", "Cosmology"}, {"Hubble"}).value_or(0);
  }

  void read_box() {
    std::vector<double> box = numbers("Header", "BoxSize");
    if (box.empty()) box = numbers("Parameters", "BoxSize");
    constexpr std::array kStretch{"LONG_X", "LONG_Y", "LONG_Z"},  // AREPO
        kHalvings{"LONG_X_BITS", "LONG_Y_BITS", "LONG_Z_BITS"};   // GADGET-4
    for (int axis = 0; axis < 3 && !box.empty(); ++axis) {
      header_.box[axis] = std::max(0.0, box[axis % box.size()]) *
                          number({"Config"}, {kStretch[axis]}).value_or(1) /
                          std::exp2(number({"Config"}, {kHalvings[axis]}).value_or(0));
    }
    if (const auto flag = number({"Parameters", "RuntimePars", "Header"},
                                 {"PeriodicBoundariesOn", "InitialConditions:periodic"})) {
      header_.periodic = *flag != 0;
    } else if (file_.has_attribute("Config", "PERIODIC") ||
               file_.has_attribute("Config", "BOX_PERIODIC")) {
      header_.periodic = true;
    }
  }

  void read_units() {
    const Names places{"Parameters", "Header", "Units"};
    auto length = number(places, {"UnitLength_In_CGS"}), mass = number(places, {"UnitMass_In_CGS"});
    auto velocity = number(places, {"UnitVelocity_In_CGS", "UnitVelocity_in_cm_per_s"});
    if (length || mass) {  // GIZMO's own attributes have h divided out already
      header_.units_are_physical = !(header_.h > 0);
      if (length && header_.h > 0) *length *= header_.h;
      if (mass && header_.h > 0) *mass *= header_.h;
    }
    if (!length) length = number(places, {"UnitLength_in_cm", "Unit length in cgs (U_L)"});
    if (!mass) mass = number(places, {"UnitMass_in_g", "Unit mass in cgs (U_M)"});
    if (const auto time = number(places, {"Unit time in cgs (U_t)", "UnitTime_in_s"});
        time && length && !velocity)
      velocity = *length / *time;
    if (!length && !mass && !velocity) return;
    const CodeUnits usual;
    header_.units = CodeUnits{length.value_or(usual.length), mass.value_or(usual.mass),
                              velocity.value_or(usual.velocity)};
    header_.states_unit = {length.has_value(), mass.has_value(), velocity.has_value()};
  }

  const Hdf5Reader& file_;
  Header header_;
};

}  // namespace

Header read_hdf5_header(const Hdf5Reader& file) { return HeaderReader(file).read(); }

std::optional<Scaling> read_scaling(const Hdf5Reader& file, const std::string& array) {
  const auto number = [&](Names names) -> std::optional<double> {
    for (const char* name : names) {
      if (!file.has_attribute(array, name)) continue;
      const std::vector<double> values = finite_numbers(file, array.c_str(), name);
      if (values.size() != 1)
        file.fail(array, fmt::format("the attribute '{}' must be one finite number", name));
      return values[0];
    }
    return std::nullopt;
  };
  const auto to_cgs = number({"to_cgs", "CGSConversionFactor",
                              "Conversion factor to CGS (not including cosmological corrections)"});
  if (!to_cgs || *to_cgs == 0) return std::nullopt;
  auto a_power = number({"a_scaling", "aexp-scale-exponent", "a-scale exponent"});
  const auto h_power = number({"h_scaling", "h-scale-exponent", "h-scale exponent"});
  if (number({"Value stored as physical"}) == 1) a_power = 0;  // SWIFT
  return Scaling{*to_cgs,
                 a_power.value_or(0),
                 h_power.value_or(0),
                 a_power.has_value(),
                 h_power.has_value(),
                 number({"h_scaling"}) == 0};
}

}  // namespace sunrise
