#include "libsunrise/formats/tables/emission_tables.h"

#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/dust/emission/packed_spectra.h"
#include "libsunrise/io/hdf5/checked_arrays.h"
#include "libsunrise/io/table.h"

namespace sunrise {

std::string builtin_emission_path(std::string_view dust) {
  return fmt::format("data/dust/{}-emission.h5", dust);
}

Emissivity builtin_emissivity(std::string_view dust) {
  const Hdf5Reader file = Hdf5Reader::builtin(builtin_emission_path(dust));
  PackedSpectra packed;
  packed.wavelength = read_wavelengths(file, "wavelength");
  packed.floor = read_column<double>(file, "floor", packed.wavelength.size());
  packed.power = file.read<double>("power");
  packed.components =
      read_matrix<float>(file, "component", kAnySize, packed.wavelength.size(), kAnySign);
  packed.coefficients = read_matrix<float>(
      file, "coefficient", blends().size() * packed.power.size(), packed.components.rows, kAnySign);
  packed.sharing.band_start = read_wavelengths(file, "band_start");
  packed.sharing.share = read_matrix<double>(file, "group_share", packed.sharing.band_start.size(),
                                             kPhotonGroups.size());
  return tabulated_emissivity(std::move(packed));
}

Emissivity builtin_emissivity() { return builtin_emissivity("milky-way"); }

InfraredTemplates parse_infrared_templates(const Text& text) {
  // Shorter wavelengths hold starlight in most published sets, and longer ones radio emission.
  constexpr double kShortest = 2.5, kLongest = 3000;
  const Table table = parse_table(text);
  InfraredTemplates templates{{}, std::vector<std::vector<double>>(table.rows.columns - 1)};
  for (size_t row = 0; row < table.rows.rows; ++row) {
    const double wavelength = table.rows(row, 0);
    if (row > 0 && wavelength <= table.rows(row - 1, 0)) {
      throw Error("{}:{}: wavelength: must rise", text.origin, table.line[row]);
    }
    if (wavelength < kShortest || wavelength > kLongest) continue;
    templates.wavelength.push_back(wavelength);
    for (size_t column = 1; column < table.rows.columns; ++column) {
      const double logarithm = table.rows(row, column);
      if (std::abs(logarithm) > 100) {
        throw Error("{}:{}: column {}: {} is not a logarithm", text.origin, table.line[row],
                    column + 1, logarithm);
      }
      templates.spectra[column - 1].push_back(std::pow(10, logarithm) / wavelength);
    }
  }
  if (templates.spectra.empty() || templates.wavelength.empty() ||
      templates.wavelength.front() > 60 || templates.wavelength.back() < 100) {
    throw Error("{}: wavelength: must be in micron, and span 60 to 100 at least", text.origin);
  }
  return templates;
}

}  // namespace sunrise
