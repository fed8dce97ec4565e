#include "libsunrise/formats/tables/curve_header.h"

#include <algorithm>
#include <cctype>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

using Words = std::vector<std::string>;
constexpr size_t kAbsent = std::string::npos;

constexpr std::string_view kWavelengths =
    "wavelength wavelengths wavelen wave lambda lam wl wav \u03bb";
constexpr std::string_view kInverses =
    "frequency frequencies freq nu wavenumber wavenumbers \u03bd";

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

bool is_among(std::string_view word, std::string_view list) {
  return std::ranges::count(split(list, ' '), word) > 0;
}

bool has_any(const Words& words, std::string_view list) {
  return std::ranges::any_of(words, [&](const std::string& word) { return is_among(word, list); });
}

bool is_axis(std::string_view word) {
  return is_among(word, kWavelengths) || is_among(word, kInverses);
}

// Runs of letters, of digits, and of the signs in `joiners`.
Words words_in(std::string_view text, std::string_view joiners = "") {
  Words words(1);
  for (const char letter : lower_case(text)) {
    if (std::isalnum(static_cast<unsigned char>(letter)) != 0 || (letter & 0x80) != 0 ||
        joiners.find(letter) != kAbsent) {
      words.back() += letter;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  for (std::string& word : words) word.erase(word.find_last_not_of('.') + 1);
  std::erase(words, "");
  return words;
}

// Keeps "cm^-1", "1/cm" and "3.6" whole.
Words terms_in(std::string_view text) { return words_in(text, ".-^/*{}"); }

// Also of "lambda/nm" and "WavelengthAA".
std::optional<SpectralUnit> unit_of_term(std::string_view term) {
  if (is_digit(term[0]) && !term.starts_with("1/")) return std::nullopt;
  for (size_t cut = std::min<size_t>(term.size() - 1, 11); cut > 3 && !is_axis(term); --cut) {
    if (is_axis(term.substr(0, cut)))
      return parse_spectral_unit(term.substr(term[cut] == '/' || term[cut] == '-' ? cut + 1 : cut));
  }
  return parse_spectral_unit(term);
}

// What stands in the first brackets, which may also be "1 / cm" or "0.1 nm", but not "100 um".
std::optional<SpectralUnit> unit_in_brackets(std::string_view text) {
  const size_t open = text.find_first_of("(["), close = text.find_first_of(")]", open);
  if (close == kAbsent) return std::nullopt;
  const std::string_view inside = trimmed(text.substr(open + 1, close - open - 1));
  const bool is_quantity = inside.starts_with("10") && inside.find_first_of("^*") == kAbsent;
  return is_quantity ? std::nullopt : parse_spectral_unit(inside);
}

std::vector<SpectralUnit> units_named_in(std::string_view text) {
  if (const std::optional<SpectralUnit> unit = unit_in_brackets(text)) return {*unit};
  std::vector<SpectralUnit> found;
  const Words terms = terms_in(text);
  for (size_t i = 0; i < terms.size(); ++i) {
    const std::string_view before = i > 0 ? terms[i - 1] : std::string_view();
    std::optional<SpectralUnit> unit = unit_of_term(terms[i]);
    if (!unit || (!before.empty() && is_digit(before.back()))) continue;
    // These are also words, and names of bands.
    if (is_among(terms[i], "a m mm cm meter metre")) {
      const bool is_led = is_axis(before) || is_among(before, "in unit units of");
      const bool is_article = terms[i] == "a" && i + 1 < terms.size() &&
                              column_kind(terms[i + 1]) != ColumnKind::kResponse;
      if (!is_led || is_article) continue;
    }
    if (is_among(before, "inverse per")) unit->is_inverse = true;
    if (std::ranges::count(found, *unit) == 0) found.push_back(*unit);
  }
  return found;
}

// Not "central wavelength (um): 3.6" or "converted from nm", whose unit need not be the column's.
bool describes_axis(std::string_view line, size_t columns) {
  const Words terms = terms_in(line), words = words_in(line);
  if (terms.empty() || (parse_number(terms.back()) && terms.size() > columns)) return false;
  if (has_any(words, "original originally step") ||
      (has_any(words, "converted") && !has_any(words, "to into")))
    return false;
  if (has_any(words, "central center centre effective eff pivot mean peak fwhm width bandwidth") &&
      !is_axis(words[0])) {
    return false;
  }
  const bool is_row_of_units = terms.size() <= columns && unit_of_term(terms[0]);
  const bool is_about_rows =
      has_any(words, "in") && (words[0] == "in" || has_any(words, "data values column col axis x"));
  return is_row_of_units || is_about_rows || has_any(words, "unit units") ||
         std::ranges::any_of(words, is_axis);
}

}  // namespace

ColumnKind column_kind(std::string_view name) {
  const Words words = words_in(name);
  const std::string plain = letters_and_digits(name);
  const auto starts = [&](std::string_view list) {
    return std::ranges::any_of(split(list, ' '),
                               [&](auto stem) { return plain.starts_with(stem); });
  };
  if (words.empty()) return ColumnKind::kUnknown;
  if (starts("loglam logwav log10lam log10wav lnlam lnwav lognu logfreq"))
    return ColumnKind::kLogarithm;
  if (starts("err unc sigma std") || has_any(words, "err error unc uncertainty sigma"))
    return ColumnKind::kError;
  if (starts("wavenum freq") || is_among(words[0], kInverses)) return ColumnKind::kInverse;
  if (starts("wave lambda") || is_among(words[0], kWavelengths)) return ColumnKind::kWavelength;
  if (starts("resp trans through pass rsr sensitiv effic total") ||
      has_any(words, "response transmission throughput")) {
    return ColumnKind::kResponse;
  }
  if (starts("energy")) return ColumnKind::kInverse;
  return is_among(plain, "row index id n i no") ? ColumnKind::kRow : ColumnKind::kUnknown;
}

std::optional<SpectralUnit> unit_named_in(std::string_view text) {
  const std::vector<SpectralUnit> found = units_named_in(text);
  return found.size() == 1 ? std::optional(found[0]) : std::nullopt;
}

std::optional<SpectralUnit> unit_in_header(const Table& table, size_t column) {
  const std::string name = table.names.empty() ? "" : table.names[column];
  const ColumnKind kind = column_kind(name);
  const bool is_named = kind == ColumnKind::kWavelength || kind == ColumnKind::kInverse;
  std::optional<SpectralUnit> found = unit_named_in(name);
  if (found && is_named) return found;
  found.reset();
  for (const std::string& line : table.header) {
    if (!describes_axis(line, table.rows.columns)) continue;
    std::vector<SpectralUnit> units = units_named_in(line);
    std::erase_if(units, [&](const SpectralUnit& unit) {
      return is_named && unit.is_inverse != (kind == ColumnKind::kInverse);
    });
    for (const SpectralUnit& unit : units) {
      if (found.value_or(unit) != unit) {
        throw Error("{}: unit: the header names two, the second in '{}'; set the filter's `unit`",
                    table.origin, excerpt(trimmed(line)));
      }
      found = unit;
    }
  }
  return found ? found : unit_named_in(name);
}

std::optional<bool> counts_energy_in_header(const Table& table) {
  // A line of these words alone, such as CIGALE's "# energy", can mean nothing else.
  constexpr std::string_view kPlain =
      "energy photon photons type filter curve response transmission relative per unit to is the "
      "based weighted";
  for (const std::string& line : table.header) {
    const Words words = words_in(line);
    if (words.size() == 2 && words[0] == "detectortype" && is_among(words[1], "0 1"))
      return words[1] == "0";
    const bool energy = has_any(words, "energy");
    if (energy == has_any(words, "photon photons") || has_any(words, "ev kev")) continue;
    if (has_any(words, "detector detectortype counts counting counter") ||
        std::ranges::all_of(words,
                            [&](const std::string& word) { return is_among(word, kPlain); })) {
      return energy;
    }
  }
  return std::nullopt;
}

bool header_mentions(const Table& table, std::string_view word) {
  return std::ranges::any_of(
      table.header, [&](const std::string& line) { return has_any(words_in(line), word); });
}

}  // namespace sunrise
