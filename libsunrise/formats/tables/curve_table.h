// The containers that filter curves come in: plain text, ECSV, VOTable, and EAZY's list.
#pragma once

#include <optional>

#include "libsunrise/formats/tables/spectral_unit.h"
#include "libsunrise/io/table.h"

namespace sunrise {

// A table, and what its format says of it. The free text of its header is yet to be read.
struct CurveTable {
  Table table;
  std::vector<std::string> units;  // by column, where the format declares them; or empty
  std::optional<SpectralUnit> usual_unit;
  std::optional<bool> counts_energy;
  bool is_titled = false;  // its header is a title, which does not overrule `usual_unit`
};

// `entry` counts from 1, and picks a curve from a list of EAZY's.
CurveTable read_curve_table(const Text& text, std::optional<size_t> entry);

}  // namespace sunrise
