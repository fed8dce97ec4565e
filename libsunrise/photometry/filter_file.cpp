#include <algorithm>
#include <cmath>
#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/io/builtin.h"
#include "libsunrise/io/table.h"
#include "libsunrise/photometry/filter.h"

namespace sunrise {
namespace {

constexpr size_t kAbsent = std::string::npos;

std::vector<std::string> words_in(std::string_view text) {
  std::vector<std::string> words(1);
  for (const char letter : lower_case(text)) {
    if ((letter >= 'a' && letter <= 'z') || (letter & 0x80) != 0) {
      words.back() += letter;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  return words;
}

// The rows of a VOTable as plain text on their own lines, under the tags that describe them.
Text votable_as_text(const Text& xml) {
  const std::string lower = lower_case(xml.content);
  if (lower.find("<tabledata") == kAbsent || lower.find("</tabledata>") == kAbsent) {
    throw Error("{}: TABLEDATA: missing or truncated; a binary VOTable must be saved as text",
                xml.origin);
  }
  Text plain{xml.origin, {}};
  for (size_t at = lower.find('<'), end = 0; at != kAbsent; at = lower.find('<', end)) {
    end = std::min(lower.find('>', at), lower.size() - 1) + 1;
    std::string tag = lower.substr(at, end - at);
    std::ranges::replace(tag, '\n', ' ');
    const bool counts = tag.find("detectortype") != kAbsent;
    if (tag.starts_with("<field") && tag.find("wave") != kAbsent)
      plain.content += "# " + tag + "\n";
    if (counts)
      plain.content +=
          tag.find("value=\"0\"") != kAbsent ? "# detector energy\n" : "# detector photon\n";
    if (tag == "</tr>") plain.content += '\n';
    if (tag == "<td>")
      plain.content.append(
          trimmed(std::string_view(lower).substr(end, lower.find('<', end) - end))) += ' ';
  }
  return plain;
}

void read_header(const Table& table, CurveHints& hints) {
  for (const std::string& line : table.header) {
    const std::vector<std::string> words = words_in(line);
    const auto has = [&](std::string_view word) { return std::ranges::count(words, word) > 0; };
    if (!hints.counts_energy && (has("detector") || has("counts") || has("counting")) &&
        has("energy") != (has("photon") || has("photons"))) {
      hints.counts_energy = has("energy");
    }
    // "24 micron" in a title names the filter, not the column's unit.
    const bool has_number = line.find_first_of("0123456789") != kAbsent;
    const bool describes = has("unit") || has("units") ||
                           ((has("wavelength") || has("lambda") || has("wave")) && !has_number);
    if (!hints.microns_per_unit && describes) hints.microns_per_unit = microns_per_unit_in(line);
  }
  if (!hints.microns_per_unit && !table.names.empty())
    hints.microns_per_unit = microns_per_unit_in(table.names[0]);
}

void put_wavelength_first(Table& table) {
  const auto is_wavelength = [&](size_t column) {
    return table.names[column].starts_with("wave") || table.names[column].starts_with("lambda");
  };
  if (table.names.size() != 2 || is_wavelength(0) || !is_wavelength(1)) return;
  std::swap(table.names[0], table.names[1]);
  for (size_t row = 0; row < table.rows.rows; ++row)
    std::swap(table.rows(row, 0), table.rows(row, 1));
}

// No filter lies below 900 angstrom, and curves in nanometres start above 90.
double guess_unit(const Table& table, std::vector<std::string>& notes) {
  const double shortest = std::ranges::min(table.column(0));
  if (shortest >= 30 && shortest < 900) {
    throw Error(
        "{}: wavelength: {:g} may be nanometres or microns; name the unit in the header, or list "
        "the "
        "filter as {{file: NAME, unit: nm}}",
        table.origin, shortest);
  }
  notes.push_back(fmt::format("{} names no unit of wavelength; assumed {} (setting `unit`)",
                              table.origin, shortest < 30 ? "micron" : "angstrom"));
  return shortest < 30 ? 1 : 1e-4;
}

}  // namespace

std::optional<double> microns_per_unit_in(std::string_view text) {
  if (const std::string lower = lower_case(text);
      lower.find("(a)") != kAbsent || lower.find("[a]") != kAbsent)
    return 1e-4;
  for (const std::string& word : words_in(text)) {
    if (word.starts_with("angstr") || word == "aa" || word == "ang" || word == "\u00c5" ||
        word == "\u212b")
      return 1e-4;
    if (word.starts_with("nanomet") || word == "nm") return 1e-3;
    if (word.starts_with("micro") || word == "um" || word == "\u00b5m" || word == "\u03bcm")
      return 1;
  }
  return std::nullopt;
}

Filter parse_filter(const Text& text, CurveHints hints, std::vector<std::string>& notes) {
  Table table = parse_table(trimmed(text.content).starts_with('<') ? votable_as_text(text) : text);
  if (table.rows.columns < 2 || table.rows.rows < 2)
    throw Error("{}: a filter needs two columns and two rows at least", text.origin);
  put_wavelength_first(table);
  read_header(table, hints);
  const double unit = hints.microns_per_unit ? *hints.microns_per_unit : guess_unit(table, notes);
  std::vector<size_t> order(table.rows.rows);
  std::iota(order.begin(), order.end(), 0);
  if (table.rows(0, 0) > table.rows(order.back(), 0)) std::ranges::reverse(order);
  std::ranges::stable_sort(order, {}, [&](size_t row) { return table.rows(row, 0); });

  Filter filter;
  const double peak = std::ranges::max(table.column(1));
  if (!std::isnormal(peak) || peak < 0)
    throw Error("{}: response: is nowhere above 0", text.origin);
  for (const size_t row : order) {
    const double wavelength = table.rows(row, 0) * unit, response = table.rows(row, 1) / peak;
    if (!(wavelength > 1e-6 && wavelength < 1e8))
      throw Error("{}:{}: wavelength: {} is out of range", text.origin, table.line[row],
                  table.rows(row, 0));
    if (response < -0.1)
      throw Error("{}:{}: response: {} is negative beyond any noise", text.origin, table.line[row],
                  table.rows(row, 1));
    filter.wavelength.push_back(wavelength);
    filter.response.push_back(hints.counts_energy.value_or(false) ? response / wavelength
                                                                  : response);
  }
  if (!(filter.pivot() > 0 && std::isfinite(filter.pivot())))
    throw Error("{}: response: has no width", text.origin);
  return filter;
}

std::vector<std::string> builtin_filter_names() {
  std::vector<std::string> names;
  for (const std::string& path : builtin_files_in("data/filters"))
    names.push_back(std::filesystem::path(path).stem().string());
  return names;
}

std::optional<Filter> builtin_filter(std::string_view name) {
  if (name.find_first_of("./") != kAbsent) return std::nullopt;
  std::string plain = letters_and_digits(name);
  if (plain.starts_with("twomass")) plain.replace(0, 3, "2");
  for (const std::string& known : builtin_filter_names()) {
    if (letters_and_digits(known) != plain) continue;
    std::vector<std::string> none;
    Filter filter = parse_filter(
        {known, std::string(*builtin_file("data/filters/" + known + ".csv"))}, {}, none);
    filter.name = name;
    return filter;
  }
  return std::nullopt;
}

}  // namespace sunrise
