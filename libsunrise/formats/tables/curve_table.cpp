#include "libsunrise/formats/tables/curve_table.h"

#include <algorithm>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

constexpr size_t kAbsent = std::string::npos;

// The value of name="value" or name='value' in an XML tag.
std::string attribute(std::string_view tag, std::string_view name) {
  size_t at = 0, sign = 0;
  do {
    at = tag.find(fmt::format(" {}", name), at + 1);
    sign = at == kAbsent ? kAbsent : tag.find_first_not_of(' ', at + 1 + name.size());
  } while (sign != kAbsent && tag[sign] != '=');
  const size_t quote = tag.find_first_of("\"'", sign);
  if (quote == kAbsent) return {};
  return std::string(tag.substr(quote + 1, tag.find(tag[quote], quote + 1) - quote - 1));
}

// As the SVO Filter Profile Service writes it, where DetectorType is 0 for energy, 1 for photons.
CurveTable read_votable(const Text& xml) {
  std::string lower = lower_case(xml.content);
  std::ranges::replace_if(
      lower, [](char letter) { return letter == '\n' || letter == '\t'; }, ' ');
  const size_t data = lower.find("<tabledata");
  if (data == kAbsent || lower.find("</tabledata>") == kAbsent) {
    throw Error("{}: TABLEDATA: missing or truncated; a binary VOTable must be saved as text",
                xml.origin);
  }
  if (lower.rfind("<tabledata") != data)
    throw Error("{}: TABLEDATA: there are several, and a filter is one table", xml.origin);
  CurveTable curve;
  Text rows{xml.origin, {}};
  std::vector<std::string> names;
  for (size_t at = lower.find('<'), end = 0; at != kAbsent; at = lower.find('<', end)) {
    const bool is_comment = lower.compare(at, 4, "<!--") == 0;
    end = std::min(lower.find(is_comment ? "-->" : ">", at), lower.size() - 1) + 1;
    const std::string_view tag = std::string_view(lower).substr(at, end - at);
    if (tag.starts_with("<field ")) {
      names.push_back(attribute(tag, "name"));
      curve.units.push_back(attribute(tag, "unit"));
    } else if (tag.starts_with("<param ")) {
      const std::string name = attribute(tag, "name"), value = attribute(tag, "value");
      if (name == "wavelengthunit") curve.usual_unit = parse_spectral_unit(value);
      if (name == "detectortype") curve.counts_energy = value == "0" || value.starts_with("energy");
    } else if (tag == "</tr>") {
      rows.content += '\n';
    } else if (tag.starts_with("<td")) {
      const std::string_view cell =
          trimmed(std::string_view(lower).substr(end, lower.find('<', end) - end));
      rows.content.append(cell.empty() ? "nan" : cell) += ' ';
    }
  }
  curve.table = parse_table(rows);
  if (names.size() == curve.table.rows.columns) curve.table.names = names;
  return curve;
}

// The value after "key: " in a line of YAML.
std::optional<std::string> yaml_value(std::string_view line, std::string_view key) {
  const size_t at = line.find(fmt::format("{}: ", key));
  if (at == kAbsent || (at > 0 && line[at - 1] != ' ' && line[at - 1] != '{')) return std::nullopt;
  line.remove_prefix(at + key.size() + 2);
  std::string value = lower_case(trimmed(line.substr(0, line.find_first_of(",}"))));
  std::erase(value, '\'');
  return value;
}

// The columns of ECSV are the items of the header's `datatype`.
void read_ecsv_columns(CurveTable& curve) {
  std::vector<std::string> names;
  bool in_columns = false;
  for (const std::string& line : curve.table.header) {
    const bool is_item = line.starts_with("# - ");
    if (!is_item && !line.starts_with("#  ")) in_columns = line.starts_with("# datatype:");
    if (in_columns && is_item) names.emplace_back(), curve.units.emplace_back();
    if (!in_columns || names.empty()) continue;
    if (names.back().empty()) names.back() = yaml_value(line, "name").value_or("");
    if (curve.units.back().empty()) curve.units.back() = yaml_value(line, "unit").value_or("");
  }
  if (names.size() == curve.table.rows.columns) curve.table.names = names;
}

std::optional<double> leading_number(std::string_view line) {
  line = trimmed(line);
  return parse_number(line.substr(0, line.find_first_of(" \t")));
}

// EAZY's FILTER.RES: for each curve a line with its number of rows and a title, and then rows of
// their own number, a wavelength in angstrom and the response to a photon.
std::optional<CurveTable> read_eazy(const Text& text, std::optional<size_t> entry) {
  const std::vector<std::string_view> lines = split(text.content, '\n');
  std::vector<size_t> filled, titles;
  for (size_t i = 0; i < lines.size(); ++i) {
    if (!trimmed(lines[i]).empty()) filled.push_back(i);
  }
  const auto number = [&](size_t i) { return leading_number(lines[filled[i]]).value_or(0); };
  if (filled.size() < 3 || number(0) < 2 || number(1) != 1 || number(2) != 2) return std::nullopt;
  const auto rows_from = [&](size_t first, size_t last) {
    const char* end = lines[filled[last]].data() + lines[filled[last]].size();
    return parse_table({text.origin, {lines[filled[first]].data(), end}},
                       {.first_line = filled[first] + 1});
  };
  if (rows_from(1, 1).rows.columns != 3) return std::nullopt;
  for (size_t i = 0; i < filled.size(); i += 1 + static_cast<size_t>(number(i))) {
    if (number(i) < 2 || number(i) >= static_cast<double>(filled.size() - i)) {
      throw Error("{}:{}: '{}': a title must begin with the number of rows that follow it",
                  text.origin, filled[i] + 1, excerpt(trimmed(lines[filled[i]])));
    }
    titles.push_back(i);
  }
  if (entry ? *entry < 1 || *entry > titles.size() : titles.size() > 1) {
    throw Error("{}: entry: the file lists {} curves; choose one, as in {{file: NAME, entry: 1}}",
                text.origin, titles.size());
  }
  const size_t title = titles[entry.value_or(1) - 1];
  CurveTable curve{rows_from(title + 1, title + static_cast<size_t>(number(title))), {}, kAngstrom};
  if (curve.table.rows.columns == 3) curve.table.names = {"row", "wavelength", "response"};
  return curve;
}

// CIGALE's header is three lines: a name, "energy" or "photon", and a title.
bool is_cigale(const Table& table) {
  std::vector<std::string> lines;
  for (const std::string& line : table.header) {
    if (!trimmed(line).empty()) lines.push_back(letters_and_digits(line));
  }
  return lines.size() == 3 && table.header[0].starts_with('#') &&
         (lines[1] == "energy" || lines[1] == "photon");
}

}  // namespace

CurveTable read_curve_table(const Text& text, std::optional<size_t> entry) {
  if (std::optional<CurveTable> curve = read_eazy(text, entry)) return *curve;
  if (entry.value_or(1) != 1) throw Error("{}: entry: the file holds one curve", text.origin);
  CurveTable curve =
      trimmed(text.content).starts_with('<') ? read_votable(text) : CurveTable{parse_table(text)};
  if (text.content.find("%ECSV") != kAbsent) read_ecsv_columns(curve);
  if (curve.units.size() != curve.table.rows.columns) curve.units.clear();
  if (!is_cigale(curve.table)) return curve;
  curve.usual_unit = kAngstrom;
  // Its title is prose. Only a curve that cannot be in angstrom is someone's own, with a like
  // header.
  if (curve.table.rows.columns == 2 && std::ranges::min(curve.table.column(0)) >= 900)
    curve.is_titled = true;
  return curve;
}

}  // namespace sunrise
