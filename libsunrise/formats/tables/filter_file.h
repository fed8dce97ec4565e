// Filter curves: built in, or as their authors ship them. docs/observing.md has the forms.
#pragma once

#include <optional>

#include "libsunrise/formats/tables/spectral_unit.h"
#include "libsunrise/io/text.h"
#include "libsunrise/photometry/passband.h"

namespace sunrise {

// What the user says of a curve, in place of its own header.
struct CurveHints {
  std::optional<double> microns_per_unit;
  std::optional<bool> counts_energy;
  std::optional<SpectralUnit> unit;  // in place of `microns_per_unit`
  std::optional<size_t> column;      // of the response, from 1
  std::optional<size_t> entry;       // in a list of curves, from 1
};

// Columns of text, ECSV, a VOTable or a list of EAZY's. Adds to `notes` what it has to assume.
Filter parse_filter(const Text& text, CurveHints hints, std::vector<std::string>& notes);

// The unit of length, such as "angstrom" or "nm", that a text names.
std::optional<double> microns_per_unit_in(std::string_view text);

std::vector<std::string> builtin_filter_names();
std::optional<Filter> builtin_filter(std::string_view name);

}  // namespace sunrise
