#include "libsunrise/formats/tables/emission_tables.h"

#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/io/table.h"

namespace sunrise {

Emissivity builtin_emissivity() {
  const Hdf5Reader file = Hdf5Reader::builtin("data/dust/milky-way-emission.h5");
  const std::vector<double> wavelength = file.read<double>("wavelength"),
                            powers = file.read<double>("power");
  file.shape("log_spectrum", {kPhotonGroups.size(), powers.size(), wavelength.size()});
  return tabulated_emissivity(wavelength, powers, file.read<double>("log_spectrum"));
}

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
