#include "libsunrise/formats/tables/nebular_tables.h"

#include <algorithm>

#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/stellar/case_b.h"

namespace sunrise {
namespace {

Matrix<float> logarithms(const std::vector<double>& energy, size_t columns) {
  Matrix<float> table(energy.size() / columns, columns);
  std::ranges::transform(energy, table.values.begin(), NebularTable::logarithm_of);
  return table;
}

NebularTable::Energies read_energies(const Hdf5Reader& file, const std::string& group,
                                     double solar_metallicity) {
  const auto read = [&](const char* name) { return file.read<double>(group + "/" + name); };
  NebularTable::Energies table{
      read("log_metallicity"), read("age"), read("log_u"), read("wavelength"), {}};
  for (double& value : table.metallicity) value = solar_metallicity * std::pow(10, value);
  for (double& value : table.ionisation) value = std::pow(10, value);
  table.log_energy = logarithms(read("energy"), table.wavelength.size());
  return table;
}

NebularTable::Energies everywhere(const std::vector<double>& wavelength,
                                  const std::vector<double>& energy) {
  return {{1}, {1}, {1}, wavelength, logarithms(energy, wavelength.size())};
}

}  // namespace

NebularTable cloudy_table(std::string_view ionising_stars) {
  const Hdf5Reader file = Hdf5Reader::builtin("data/nebular/byler2017.h5");
  const std::string group(ionising_stars);
  const double solar = file.number_attribute(group, "solar_metallicity");
  NebularTable table{file.read_texts(group + "/line"), read_energies(file, group, solar),
                     read_energies(file, "continuum", solar), solar};
  table.oldest = 1.001 * table.lines.age.back();  // a stellar grid may round that age up
  return table;
}

NebularTable case_b_table() {
  const Hdf5Reader file = Hdf5Reader::builtin("data/stellar/padova-agb.h5");
  const std::string group = file.members("/").front();
  std::vector<double> wavelength = file.read<double>(group + "/wavelength"),
                      energy = file.read<double>(group + "/nebular_per_photon");
  wavelength.erase(std::ranges::upper_bound(wavelength, kLastCaseBWavelength), wavelength.end());
  energy.resize(wavelength.size());
  NebularTable table{.continuum = everywhere(wavelength, energy)};
  wavelength.clear(), energy.clear();
  for (const RecombinationLine& line : kCaseBLines) {
    table.line_name.emplace_back(line.name);
    wavelength.push_back(line.wavelength), energy.push_back(line.joules_per_photon);
  }
  table.lines = everywhere(wavelength, energy);
  return table;
}

}  // namespace sunrise
