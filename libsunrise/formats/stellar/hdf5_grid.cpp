#include "libsunrise/formats/stellar/hdf5_grid.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "libsunrise/formats/stellar/citations.h"
#include "libsunrise/formats/stellar/grid_array.h"
#include "libsunrise/formats/stellar/grid_units.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

constexpr std::string_view kFspsFile = "data/stellar/fsps-padova.h5";

// Where each of `names` stands among the axes of an array. Its attribute `axes` may reorder them.
Shape axis_places(const Hdf5Reader& file, const std::string& array,
                  const std::vector<std::string>& names) {
  std::vector<std::string> order = names;
  if (file.has_attribute(array, "axes")) {
    const std::string listed = fmt::to_string(fmt::join(file.texts_attribute(array, "axes"), ","));
    order.clear();
    for (const std::string_view name : split(listed, ',')) order.emplace_back(trimmed(name));
    if (!std::ranges::is_permutation(order, names)) {
      file.fail(array, fmt::format("its `axes` are '{}', and must be {} in any order",
                                   excerpt(listed), fmt::join(names, ", ")));
    }
  }
  Shape sizes, places;
  for (const std::string& name : order) sizes.push_back(file.shape(name)[0]);
  file.shape(array, sizes);
  file.require_written(array);
  for (const std::string& name : names)
    places.push_back(std::ranges::find(order, name) - order.begin());
  return places;
}

// By age, at one metallicity. Empty if the file lacks the array.
std::vector<double> read_by_age(const Hdf5Reader& file, const std::string& array,
                                size_t metallicity, std::string_view unit) {
  if (!file.has(array)) return {};
  const size_t age_axis = axis_places(file, array, {"metallicity", "age"})[1];
  Matrix<double> column = read_plane(file, array, Shape(2, metallicity), age_axis);
  scale_columns(column,
                {unit_factor(unit_of(file, array, unit), unit, file.origin() + ": " + array)});
  return std::move(column.values);
}

std::vector<StellarPopulation> read_without_spectra(const Hdf5Reader& file) {
  const std::vector<double> age = read_axis(file, "age", "yr", "yr"),
                            wavelength = read_axis(file, "wavelength", "um", "um"),
                            metallicities = read_axis(file, "metallicity", "", "");
  axis_places(file, "luminosity", {"metallicity", "age", "wavelength"});
  std::vector<StellarPopulation> populations;
  for (size_t i = 0; i < metallicities.size(); ++i) {
    populations.push_back({.metallicity = metallicities[i],
                           .age = age,
                           .wavelength = wavelength,
                           .ionising_rate = read_by_age(file, "ionising_rate", i, "1/s"),
                           .remaining_mass = read_by_age(file, "remaining_mass", i, "")});
  }
  return populations;
}

}  // namespace

StellarGrid read_hdf5_grid(const Hdf5Reader& file) {
  StellarGrid grid{.format = "an HDF5 grid", .populations = read_without_spectra(file)};
  std::vector<std::string> described;
  for (const char* name : {"model", "imf"}) {
    if (std::string text = optional_text(file, "/", name); !text.empty())
      described.push_back(std::move(text));
  }
  grid.model = fmt::to_string(fmt::join(described, "; "));
  grid.citations = file.has_attribute("/", "citations") ? file.texts_attribute("/", "citations")
                                                        : citations_of(grid.model);

  const Shape places = axis_places(file, "luminosity", {"metallicity", "age", "wavelength"});
  const std::vector<double> factors =
      luminosity_factors(unit_of(file, "luminosity", "W/um"), grid.populations[0].wavelength,
                         file.origin() + ": luminosity");
  for (size_t i = 0; i < grid.populations.size(); ++i) {
    StellarPopulation& population = grid.populations[i];
    population.stellar = read_plane(file, "luminosity", Shape(3, i), places[1], places[2]);
    scale_columns(population.stellar, factors);
    finish_population(population, file.origin());
  }
  return grid;
}

StellarGrid builtin_fsps_grid() {
  StellarGrid grid = read_hdf5_grid(Hdf5Reader::builtin(kFspsFile));
  grid.format = "fsps-padova";
  return grid;
}

std::vector<StellarPopulation> builtin_fsps_masses() {
  return read_without_spectra(Hdf5Reader::builtin(kFspsFile));
}

}  // namespace sunrise
