// What the names of a curve's columns and the free text above them say.
#pragma once

#include <optional>

#include "libsunrise/formats/tables/spectral_unit.h"
#include "libsunrise/io/table.h"

namespace sunrise {

enum class ColumnKind { kUnknown, kWavelength, kInverse, kLogarithm, kResponse, kError, kRow };

// `kInverse` is a frequency, wavenumber or energy.
ColumnKind column_kind(std::string_view name);

// The unit that a text gives to an axis. The "24 micron" of a title is none.
std::optional<SpectralUnit> unit_named_in(std::string_view text);

// The unit of a column, by its name or else by the header. Throws Error if lines disagree.
std::optional<SpectralUnit> unit_in_header(const Table& table, size_t column);

// Whether the header says that the response is to energy, or to photons.
std::optional<bool> counts_energy_in_header(const Table& table);

bool header_mentions(const Table& table, std::string_view word);

}  // namespace sunrise
