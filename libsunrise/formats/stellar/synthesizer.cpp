#include "libsunrise/formats/stellar/synthesizer.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/stellar/citations.h"
#include "libsunrise/formats/stellar/cloudy_lines.h"
#include "libsunrise/formats/stellar/grid_array.h"
#include "libsunrise/formats/stellar/grid_units.h"
#include "libsunrise/io/hdf5/checked_arrays.h"
#include "libsunrise/io/text.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

// Every array has the axes that the root attribute `axes` lists, and perhaps one more at the end.
class Arrays {
 public:
  std::vector<double> age, metallicity, wavelength;  // yr; mass fraction; micron

  Arrays(const Hdf5Reader& file, std::span<const AxisChoice> choices)
      : wavelength(read_axis(file, "spectra/wavelength", "um", "Angstrom")), file_(file) {
    const std::vector<std::string> names = file.texts_attribute("/", "axes");
    std::vector<FurtherAxis> further;
    for (const std::string& name : names) {
      const std::string array = "axes/" + name;
      const size_t place = shape_.size();
      shape_.push_back(file.shape(array, {kAnySize})[0]);
      if (shape_.back() == 0) file.fail(array, "is empty");
      if (name == "ages" || name == "age") {
        age_axis_ = place, age = read_axis(file, array, "yr", "yr");
      } else if (name == "log10ages" || name == "log10age") {
        age_axis_ = place, age = file.read<double>(array);
        for (double& value : age) value = std::pow(10, value);
      } else if (name == "metallicities" || name == "metallicity") {
        metallicity_axis_ = place, metallicity = read_axis(file, array, "", "");
      } else {
        further.push_back({name, place, file.read<double>(array), is_logarithmic(array)});
      }
    }
    if (age.empty() || metallicity.empty()) {
      file.fail("axes", fmt::format("are {}, and a grid of stars needs ages and metallicities",
                                    fmt::join(names, ", ")));
    }
    corners_ = corners_at(choices, further, shape_.size(), file.origin());
  }

  // By age, at one metallicity. `width` is that of the last axis, if there is one more.
  Matrix<double> plane(const std::string& array, size_t z, size_t width = 0,
                       bool holds_logarithms = false) const {
    Shape shape = shape_;
    if (width > 0) shape.push_back(width);
    file_.shape(array, shape);
    file_.require_written(array);
    Matrix<double> sum;
    for (Corner corner : corners_) {
      corner.at[metallicity_axis_] = z;
      corner.at.resize(shape.size());
      const Matrix<double> part =
          read_plane(file_, array, corner.at, age_axis_, width > 0 ? shape_.size() : kAnySize);
      if (sum.empty()) sum = Matrix<double>(part.rows, part.columns);
      for (size_t i = 0; i < sum.values.size(); ++i) {
        sum.values[i] +=
            corner.share * (holds_logarithms ? std::pow(10, part.values[i]) : part.values[i]);
      }
    }
    return sum;
  }

  // In W/micron.
  Matrix<double> spectra(const std::string& name, size_t z) const {
    const std::string array = "spectra/" + name;
    Matrix<double> values = plane(array, z, wavelength.size());
    scale_columns(values, luminosity_factors(unit_of(file_, array, "erg/s/Hz"), wavelength,
                                             file_.origin() + ": " + array));
    return values;
  }

 private:
  bool is_logarithmic(const std::string& axis) const {
    return file_.has_attribute(axis, "log_on_read") &&
           file_.number_attribute(axis, "log_on_read") != 0;
  }

  const Hdf5Reader& file_;
  Shape shape_;
  size_t age_axis_ = 0, metallicity_axis_ = 0;
  std::vector<Corner> corners_;
};

// `star_fraction` is the living stars in grids of BPASS, and stars with remnants in those of FSPS.
// In those of BC03 it is 1 minus the remnants, which is of no use.
std::vector<double> remaining_mass(const Hdf5Reader& file, const Arrays& arrays, size_t z) {
  if (!file.has("star_fraction")) return {};
  std::vector<double> mass = arrays.plane("star_fraction", z).values;
  if (!file.has("remnant_fraction")) {
    const bool is_bc03 = lower_case(optional_text(file, "Model", "sps_name")).starts_with("bc03");
    return is_bc03 ? std::vector<double>{} : mass;
  }
  const std::vector<double> remnants = arrays.plane("remnant_fraction", z).values;
  for (size_t i = 0; i < mass.size(); ++i) mass[i] += remnants[i];
  if (std::ranges::all_of(mass, [](double sum) { return std::abs(sum - 1) < 1e-4; })) return {};
  return mass;
}

Lines read_lines(const Hdf5Reader& file, const Arrays& arrays, size_t z) {
  Lines lines{file.read_texts("lines/id"), read_axis(file, "lines/wavelength", "um", "Angstrom")};
  file.shape("lines/wavelength", {lines.name.size()});
  require_within<double>(file, "lines/wavelength", lines.wavelength, {1e-6, 1e7});
  adopt_cloudy_lines(lines);
  const std::string array = "lines/luminosity";
  const Matrix<double> all = arrays.plane(array, z, lines.name.size());
  const double watt = unit_factor(unit_of(file, array, "erg/s"), "W", file.origin() + ": " + array);
  // A line that Cloudy was asked for twice is listed twice, and must count once.
  Lines once;
  std::vector<size_t> columns;
  for (size_t i = 0; i < lines.name.size(); ++i) {
    if (std::ranges::count(once.name, lines.name[i]) > 0) continue;
    columns.push_back(i);
    once.name.push_back(lines.name[i]);
    once.wavelength.push_back(lines.wavelength[i]);
  }
  once.luminosity = Matrix<double>(all.rows, columns.size());
  for (size_t i = 0; i < all.rows; ++i) {
    for (size_t j = 0; j < columns.size(); ++j) once.luminosity(i, j) = watt * all(i, columns[j]);
  }
  return once;
}

// Cloudy's `nebular` holds every line, and `linecont` those lines alone. Returns the share of
// their light, at the first age, that `lines/` does not list.
double add_gas(const Hdf5Reader& file, const Arrays& arrays, size_t z,
               StellarPopulation& population) {
  population.transmitted = arrays.spectra("transmitted", z);
  population.nebular = arrays.spectra("nebular", z);
  if (!file.has("lines/id")) return 0;
  population.lines = read_lines(file, arrays, z);
  const Matrix<double> in_lines = arrays.spectra("linecont", z);
  for (size_t i = 0; i < in_lines.values.size(); ++i) {
    // Both are printed to a few digits, so the difference under a strong line can be negative.
    double& continuum = population.nebular.values[i];
    if (continuum >= 0) continuum = std::max(continuum - in_lines.values[i], 0.0);
  }
  double listed = 0;
  for (const double luminosity : population.lines.luminosity.row(0)) listed += luminosity;
  const double all = integral(population.wavelength, in_lines.row(0));
  return all > listed ? 1 - listed / all : 0;
}

// Where Cloudy failed, even the starlight is 0. Returns how many such ages were taken out.
size_t drop_failed_ages(const std::vector<double>& failures, StellarPopulation& population) {
  const size_t ages = population.age.size();
  const auto drop_rows = [&](std::vector<double>& values) {
    const size_t width = values.size() / ages;
    std::vector<double> kept;
    for (size_t i = 0; i < values.size(); ++i) {
      if (failures[i / width] == 0) kept.push_back(values[i]);
    }
    values = std::move(kept);
  };
  for (auto* list : {&population.age, &population.ionising_rate, &population.remaining_mass})
    drop_rows(*list);
  for (Matrix<double>* table : {&population.stellar, &population.transmitted, &population.nebular,
                                &population.lines.luminosity}) {
    drop_rows(table->values);
    table->rows = std::min(table->rows, population.age.size());
  }
  return ages - population.age.size();
}

StellarGrid described(const Hdf5Reader& file) {
  std::vector<std::string> words;
  for (const char* name : {"sps_name", "sps_version", "sps_variant", "imf_type"})
    words.push_back(optional_text(file, "Model", name));
  if (file.has("spectra/nebular"))
    words.push_back(
        std::string(trimmed("Cloudy " + optional_text(file, "CloudyParams", "cloudy_version"))));
  std::erase(words, "");
  const std::string model = fmt::to_string(fmt::join(words, ", "));
  return {"a Synthesizer grid", model, {}, citations_of("synthesizer " + model)};
}

}  // namespace

bool is_synthesizer_grid(const Hdf5Reader& file) {
  return !file.has("luminosity") && (file.has("axes") || file.has("spectra/incident"));
}

StellarGrid read_synthesizer_grid(const Hdf5Reader& file, std::span<const AxisChoice> choices) {
  const std::string weight = optional_text(file, "/", "WeightVariable");
  if (!weight.empty() && weight != "None" && !weight.starts_with("initial_mass")) {
    file.fail("WeightVariable",
              fmt::format("is '{}', and a grid of bursts has 'initial_masses'", excerpt(weight)));
  }
  const Arrays arrays(file, choices);
  const std::string rates = "log10_specific_ionising_luminosity/HI";
  const bool has_gas = file.has("spectra/nebular") || file.has("lines");
  StellarGrid grid = described(file);
  double unlisted = 0;
  size_t failed = 0;
  for (size_t z = 0; z < arrays.metallicity.size(); ++z) {
    StellarPopulation population{arrays.metallicity[z], arrays.age, arrays.wavelength,
                                 arrays.spectra("incident", z)};
    if (file.has(rates)) population.ionising_rate = arrays.plane(rates, z, 0, true).values;
    population.remaining_mass = remaining_mass(file, arrays, z);
    if (has_gas) unlisted = std::max(unlisted, add_gas(file, arrays, z, population));
    if (file.has("failures"))
      failed += drop_failed_ages(arrays.plane("failures", z).values, population);
    finish_population(population, file.origin());
    grid.populations.push_back(std::move(population));
  }

  const auto warn = [&](const std::string& text) {
    grid.warnings.push_back(file.origin() + ": " + text);
  };
  if (has_gas && !file.has("lines/id"))
    warn("has no `lines/id`, so its lines stay in its nebular spectrum, and get no images");
  if (unlisted > 0.01) {
    warn(
        fmt::format("up to {:.0f}% of its youngest stars' line emission is in lines that "
                    "`lines/id` does not list, and is left out",
                    100 * unlisted));
  }
  if (failed > 0)
    warn(fmt::format("Cloudy failed in {} of its models; neighbouring ages stand in", failed));
  return grid;
}

}  // namespace sunrise
