// HDF5 snapshots of GADGET-2, 3 and 4, GIZMO, AREPO, EAGLE and SWIFT.
#include <fmt/core.h>

#include <algorithm>

#include "libsunrise/core/error.h"
#include "libsunrise/snapshot/hdf5_header.h"

namespace sunrise {
namespace {

constexpr std::array kCatalogueGroups{"Group",    "Groups", "Subhalo",
                                      "Subhalos", "FOF",    "InputHalos"};

// In the order of Field; the first that is there is taken.
const std::array<std::vector<const char*>, kFieldNames.size()> kDatasets{{
    {"Coordinates", "IntCoordinates"},
    {"Velocities", "Velocity"},
    {"ParticleIDs"},
    {"Masses", "Mass"},
    {"InitialMass", "GFM_InitialMass", "InitialMasses", "BirthMasses", "StellarInitMass"},
    {"SmoothingLength", "SmoothingLengths", "KernelMaxRadius"},
    {"Density", "Densities"},
    {"SmoothedMetallicity", "Metallicity", "GFM_Metallicity", "MetalMassFractions",
     "SmoothedMetalMassFractions"},
    {"StarFormationRate", "StarFormationRates"},
    {"StellarFormationTime", "GFM_StellarFormationTime", "BirthScaleFactors", "BirthTimes"},
    {"InternalEnergy", "InternalEnergies"},
    {"ElectronAbundance"},
    {"Temperature", "Temperatures"},
    {"Dust_Masses", "DustMasses"},
    {"TotalDustMassFractions", "DustMassFractions", "DustMetallicity", "GFM_DustMetallicity"},
    {"BH_Mass", "SubgridMasses"},
    {"BH_Mdot", "AccretionRates"},
    {"LogU"},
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
    if (is_catalogue()) file_.fail("Header", "this is a group catalogue, not a snapshot");
    header_ = read_hdf5_header(file_);
  }

  const Header& header() const override { return header_; }

  size_t count(int type) const override {
    const std::optional<std::string> name = dataset(type, Field::kPosition);
    if (name) {
      const size_t rows = file_.shape(*name, {kAnySize, 3})[0];
      file_.require_stored(*name);
      return rows;
    }
    const bool is_counted_empty =
        static_cast<size_t>(type) < header_.counts.size() && header_.counts[type] == 0;
    if (!is_counted_empty && !array_names(type).empty()) {
      file_.fail(group_of(type),
                 "has no Coordinates; name them in sfrhist.fields.position, or leave the type out "
                 "of sfrhist.types");
    }
    return 0;
  }

  std::optional<Array> find(int type, Field field) const override {
    const std::optional<std::string> name = dataset(type, field);
    if (!name) return std::nullopt;
    const Shape shape = file_.shape(*name);
    const bool is_vector = field == Field::kPosition || field == Field::kVelocity;
    const bool has_columns = is_vector || shape.size() == 2;
    const bool is_fraction = field == Field::kMetallicity || field == Field::kDustFraction;
    const size_t columns = is_vector                    ? 3
                           : is_fraction && has_columns ? std::clamp<size_t>(shape[1], 1, 1000)
                                                        : 1;
    file_.shape(*name, has_columns ? Shape{count(type), columns} : Shape{count(type)});
    Array array{*name, columns, read_scaling(file_, *name)};
    if (array.scaling) array.scaling->to_cgs /= step_of(*name);
    if (field == Field::kMetallicity) {
      constexpr double kLeastMassUnit = 1e20;  // g
      array.holds_element_masses = array.scaling && array.scaling->to_cgs > kLeastMassUnit;
      if (columns > 1) array.column_names = column_names(*name, columns);
    }
    return array;
  }

  void read(int type, Field field, size_t first, std::span<double> values) const override {
    const std::string name = dataset(type, field).value();
    file_.require_written(name);
    file_.read_rows(name, first, values);
    if (const double step = step_of(name); step != 1) {
      for (double& value : values) value *= step;
    }
  }

  void read_ids(int type, size_t first, std::span<uint64_t> ids) const override {
    const std::string name = dataset(type, Field::kId).value();
    file_.require_written(name);
    if (!file_.holds_signed_integers(name)) return file_.read_rows(name, first, ids);
    std::vector<int64_t> with_sign(ids.size());
    file_.read_rows<int64_t>(name, first, with_sign);
    // The same bits as an unsigned ID of that width, so that a star keeps its birthday.
    const uint64_t mask = file_.holds_doubles(name) ? UINT64_MAX : UINT32_MAX;
    for (size_t i = 0; i < ids.size(); ++i) ids[i] = static_cast<uint64_t>(with_sign[i]) & mask;
  }

  std::vector<std::string> array_names(int type) const override {
    return file_.has(group_of(type)) ? file_.members(group_of(type)) : std::vector<std::string>{};
  }

  double buffer_bytes(int type) const override {
    double sum = 0, largest = 0;
    for (size_t field = 0; field < kFieldNames.size(); ++field) {
      try {
        const std::optional<std::string> name = dataset(type, static_cast<Field>(field));
        const auto bytes = static_cast<double>(name ? file_.row_buffer_bytes(*name) : 0);
        sum += bytes, largest = std::max(largest, bytes);
      } catch (const Error&) {
        continue;  // a faulty array is refused when it is read, if it ever is
      }
    }
    return sum + 3 * largest;  // a chunk as stored, inflated and unshuffled
  }

 private:
  static std::string group_of(int type) { return fmt::format("PartType{}", type); }

  bool is_catalogue() const {
    const auto has = [&](const char* name) { return file_.has(name); };
    return std::ranges::any_of(kCatalogueGroups, has) &&
           std::ranges::none_of(file_.members("/"), [](const std::string& name) {
             return name.starts_with("PartType");
           });
  }

  std::optional<std::string> dataset(int type, Field field) const {
    std::vector<const char*> names = kDatasets.at(static_cast<size_t>(field));
    if (dialect_.names.contains(field))
      names.insert(names.begin(), dialect_.names.at(field).c_str());
    for (const char* name : names) {
      std::string path = fmt::format("PartType{}/{}", type, name);
      if (file_.has(path)) return path;
      require_unbroken(path);
    }
    require_unbroken(group_of(type));
    return std::nullopt;
  }

  void require_unbroken(const std::string& object) const {
    if (file_.is_broken_link(object)) file_.fail(object, "is a link, and its target is missing");
  }

  // GADGET-4's OUTPUT_COORDINATES_AS_INTEGERS divides the box into 2^32 or 2^64 steps, and `to_cgs`
  // is then the size of a step. Returns that size in code units, or 1 for other arrays.
  double step_of(const std::string& name) const {
    if (!name.ends_with("/IntCoordinates")) return 1;
    const std::optional<Scaling> scaling = read_scaling(file_, name);
    if (scaling && header_.units) return scaling->to_cgs / header_.units->length;
    const double box = std::max({header_.box.x, header_.box.y, header_.box.z});
    if (box == 0) file_.fail(name, "neither a unit nor BoxSize gives the size of its steps");
    return std::ldexp(box, file_.holds_doubles(name) ? -64 : -32);
  }

  // SWIFT lists them; its AGORA model does so for the unsmoothed array alone.
  std::vector<std::string> column_names(const std::string& name, size_t columns) const {
    for (const std::string& own :
         {name.substr(name.find('/') + 1), std::string("MetalMassFractions")}) {
      const std::string list = "SubgridScheme/NamedColumns/" + own;
      if (!file_.has(list)) continue;
      std::vector<std::string> names = file_.read_texts(list);
      if (names.size() == columns) return names;
    }
    return {};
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
