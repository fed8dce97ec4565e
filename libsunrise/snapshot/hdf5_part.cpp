// HDF5 snapshots of GADGET-2, 3 and 4, GIZMO, AREPO, EAGLE and SWIFT.
#include <fmt/core.h>

#include <algorithm>

#include "libsunrise/io/hdf5.h"
#include "libsunrise/snapshot/part.h"

namespace sunrise {
namespace {

using Names = std::initializer_list<const char*>;

// In the order of Field; the first that is there is taken.
const std::array<std::vector<const char*>, kFieldNames.size()> kDatasets{{
    {"Coordinates"},
    {"Velocities", "Velocity"},
    {"ParticleIDs"},
    {"Masses", "Mass"},
    {"InitialMass", "GFM_InitialMass", "InitialMasses"},
    {"SmoothingLength", "SmoothingLengths"},
    {"Density", "Densities"},
    {"SmoothedMetallicity", "Metallicity", "GFM_Metallicity", "MetalMassFractions",
     "SmoothedMetalMassFractions"},
    {"StarFormationRate", "StarFormationRates"},
    {"StellarFormationTime", "GFM_StellarFormationTime", "BirthScaleFactors", "BirthTimes"},
    {"InternalEnergy", "InternalEnergies"},
    {"ElectronAbundance"},
    {"Temperature", "Temperatures"},
}};

class Hdf5Part : public Part {
 public:
  Hdf5Part(const std::filesystem::path& path, Dialect dialect)
      : file_(path), dialect_(std::move(dialect)) {
    if (file_.has_attribute("/", "format")) {
      file_.fail("format", fmt::format("is '{}', and a GADGET snapshot is needed here",
                                       file_.text_attribute("/", "format")));
    }
    if (!file_.has("Header")) file_.fail("Header", "missing, so this is not a GADGET snapshot");
    read_header();
  }

  const Header& header() const override { return header_; }

  size_t count(int type) const override {
    const std::string group = fmt::format("PartType{}", type);
    const std::optional<std::string> name = dataset(type, Field::kPosition);
    if (!name) {
      if (claimed(type) > 0)
        file_.fail(group, fmt::format("has no Coordinates, but the header counts {:.0f} particles",
                                      claimed(type)));
      return 0;
    }
    const size_t rows = file_.shape(*name, {kAnySize, 3})[0];
    file_.require_stored(*name);
    return rows;
  }

  std::optional<Array> find(int type, Field field) const override {
    const std::optional<std::string> name = dataset(type, field);
    if (!name) return std::nullopt;
    const Shape shape = file_.shape(*name);
    const bool is_vector = field == Field::kPosition || field == Field::kVelocity;
    const bool has_columns = is_vector || shape.size() == 2;
    const size_t columns = is_vector ? 3
                           : field == Field::kMetallicity && has_columns
                               ? std::clamp<size_t>(shape[1], 1, 1000)
                               : 1;
    file_.shape(*name, has_columns ? Shape{count(type), columns} : Shape{count(type)});
    return Array{*name, columns, scaling(*name)};
  }

  void read(int type, Field field, size_t first, std::span<double> values) const override {
    read_rows(type, field, first, values);
  }
  void read_ids(int type, size_t first, std::span<uint64_t> ids) const override {
    read_rows(type, Field::kId, first, ids);
  }

 private:
  template <class T>
  void read_rows(int type, Field field, size_t first, std::span<T> values) const {
    const std::string name = dataset(type, field).value();
    Block block{{}, file_.shape(name)};
    block.start.resize(block.count.size());
    block.start[0] = first;
    block.count[0] = values.size() / (block.count.size() > 1 ? block.count[1] : 1);
    file_.read(name, block, values);
  }

  std::optional<std::string> dataset(int type, Field field) const {
    std::vector<const char*> names = kDatasets.at(static_cast<size_t>(field));
    if (dialect_.names.contains(field))
      names.insert(names.begin(), dialect_.names.at(field).c_str());
    for (const char* name : names) {
      if (std::string path = fmt::format("PartType{}/{}", type, name); file_.has(path)) return path;
    }
    return std::nullopt;
  }

  // Cutouts keep the counts of the file that they were cut from, so only an absent type tells.
  double claimed(int type) const {
    if (!file_.has_attribute("Header", "NumPart_ThisFile")) return 0;
    const std::vector<double> counts = file_.numbers_attribute("Header", "NumPart_ThisFile");
    return static_cast<size_t>(type) < counts.size() ? counts[type] : 0;
  }

  std::optional<double> number(std::initializer_list<std::string> objects, Names names) const {
    for (const std::string& object : objects) {
      for (const char* name : names) {
        if (!file_.has_attribute(object, name)) continue;
        const double value = file_.number_attribute(object, name);
        if (!std::isfinite(value))
          file_.fail(object, fmt::format("the attribute '{}' is {}", name, value));
        return value;
      }
    }
    return std::nullopt;
  }

  std::optional<Scaling> scaling(const std::string& name) const {
    const auto to_cgs =
        number({name}, {"to_cgs", "CGSConversionFactor",
                        "Conversion factor to CGS (not including cosmological corrections)"});
    if (!to_cgs || *to_cgs == 0) return std::nullopt;
    return Scaling{
        *to_cgs,
        number({name}, {"a_scaling", "aexp-scale-exponent", "a-scale exponent"}).value_or(0),
        number({name}, {"h_scaling", "h-scale-exponent", "h-scale exponent"}).value_or(0)};
  }

  void read_units() {
    const std::initializer_list<std::string> places{"Parameters", "Header", "Units"};
    const auto length = number(places, {"UnitLength_in_cm", "Unit length in cgs (U_L)"});
    const auto mass = number(places, {"UnitMass_in_g", "Unit mass in cgs (U_M)"});
    auto velocity = number(places, {"UnitVelocity_in_cm_per_s"});
    if (const auto time = number(places, {"Unit time in cgs (U_t)"}); time && length)
      velocity = *length / *time;
    if (length && mass && velocity) header_.units = CodeUnits{*length, *mass, *velocity};
    // GIZMO's own attributes have h divided out already.
    const auto gizmo_length = number(places, {"UnitLength_In_CGS"}),
               gizmo_mass = number(places, {"UnitMass_In_CGS"});
    const auto gizmo_velocity = number(places, {"UnitVelocity_In_CGS"});
    const double h = header_.h > 0 ? header_.h : 1;
    if (gizmo_length && gizmo_mass && gizmo_velocity)
      header_.units = CodeUnits{*gizmo_length * h, *gizmo_mass * h, *gizmo_velocity};
  }

  void read_header() {
    const std::initializer_list<std::string> places{"Cosmology", "Parameters", "Header"};
    header_.format = "HDF5";
    header_.is_swift = file_.has_attribute("Header", "Scale-factor");
    for (int type = 0; type < 6; ++type) {
      header_.is_swift |=
          file_.has_attribute(fmt::format("PartType{}/Coordinates", type), "a-scale exponent");
    }
    if (const auto flag = number(places, {"ComovingIntegrationOn", "Cosmological run"}))
      header_.cosmological = *flag != 0;
    const auto scale_factor =
        header_.cosmological != false ? number({"Header"}, {"Scale-factor"}) : std::nullopt;
    const auto time = scale_factor ? scale_factor : number({"Header"}, {"Time", "ExpansionFactor"});
    if (!time) file_.fail("Header", "the attribute 'Time' is missing");
    header_.time = *time;
    header_.redshift = number({"Header"}, {"Redshift"}).value_or(0);
    header_.omega_matter = number(places, {"Omega0", "Omega_Matter", "Omega_m"}).value_or(0);
    header_.omega_lambda =
        number(places, {"OmegaLambda", "Omega_Lambda", "Omega_lambda"}).value_or(0);
    header_.h = number(places, {"HubbleParam", "h"}).value_or(0);
    header_.hubble_in_code_units = number({"Parameters"}, {"Hubble"}).value_or(0);
    header_.kernel_support = number({"HydroScheme"}, {"Kernel gamma"});
    const double files = number({"Header"}, {"NumFilesPerSnapshot"}).value_or(1);
    if (files < 0 || files > 1e6)
      file_.fail("Header", fmt::format("NumFilesPerSnapshot is {}", files));
    header_.files = std::max<size_t>(1, static_cast<size_t>(files));
    if (file_.has_attribute("Header", "MassTable"))
      header_.mass_table = file_.numbers_attribute("Header", "MassTable");
    if (file_.has_attribute("Header", "BoxSize")) {
      const std::vector<double> box = file_.numbers_attribute("Header", "BoxSize");
      for (int axis = 0; axis < 3 && !box.empty(); ++axis)
        header_.box[axis] = box[axis % box.size()];
    }
    read_units();
  }

  Hdf5Reader file_;
  Dialect dialect_;
  Header header_;
};

}  // namespace

std::unique_ptr<Part> open_hdf5_part(const std::filesystem::path& path, const Dialect& dialect) {
  return std::make_unique<Hdf5Part>(path, dialect);
}

}  // namespace sunrise
