#include "libsunrise/formats/tables/nucleus_table.h"

#include <algorithm>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/tables/spectral_unit.h"
#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/io/table.h"

namespace sunrise {
namespace {

using Words = std::initializer_list<std::string_view>;

bool holds_any(std::string_view text, Words words) {
  return std::ranges::any_of(
      words, [&](std::string_view word) { return text.find(word) != std::string_view::npos; });
}

std::string spelt_out(std::string_view line) {
  std::string text = lower_case(line);
  for (const auto& [greek, name] :
       {std::pair<std::string_view, const char*>{"\u03bb", "lambda"}, {"\u03bd", "nu"}}) {
    for (size_t at = 0; (at = text.find(greek)) != std::string::npos;)
      text.replace(at, greek.size(), name);
  }
  std::erase_if(text, [](char letter) { return letter == '#' || letter == '"'; });
  return text;
}

// A bracket belongs to the word before it, if there is one.
std::vector<std::string> titles_in(std::string_view line) {
  const std::string_view separators = holds_any(line, {",", ";", "\t"}) ? ",;\t" : " ";
  std::vector<std::string> titles(1);
  int depth = 0;
  for (const char letter : line) {
    const bool opens = letter == '[' || letter == '(';
    if (opens && separators == " " && titles.size() > 1 && titles.back().empty() &&
        !holds_any(titles.end()[-2], {"]", ")"}))
      titles.pop_back();
    depth += opens ? 1 : letter == ']' || letter == ')' ? -1 : 0;
    if (depth > 0 || separators.find(letter) == std::string_view::npos) {
      titles.back() += letter;
    } else if (!trimmed(titles.back()).empty()) {
      titles.emplace_back();
    }
  }
  if (trimmed(titles.back()).empty()) titles.pop_back();
  return titles;
}

std::optional<SpectralUnit> unit_in(std::string title) {
  std::ranges::replace_if(
      title,
      [](char letter) {
        return holds_any("_[]()", {{&letter, 1}});
      },
      ' ');
  for (const std::string_view word : split(title, ' ')) {
    if (const std::optional<SpectralUnit> unit = parse_spectral_unit(word)) return unit;
  }
  return std::nullopt;
}

// The power of the wavelength that turns the column into L_lambda, by its name or else by its unit.
std::optional<int> power_in(const std::string& title) {
  const std::string letters = letters_and_digits(title);
  if (holds_any(letters,
                {"nulnu", "nufnu", "nusnu", "lambdallam", "lambdaflam", "lamllam", "lamflam"}))
    return -1;
  if (holds_any(letters, {"lnu", "fnu", "snu", "jy", "hz"})) return -2;
  if (holds_any(letters, {"llam", "flam", "angstrom", "micron", "perum"})) return 0;
  if (!holds_any(title, {"erg", "lsun", "[w", "(w", "w/"}) && letters != "w") return std::nullopt;
  std::string unit = title;
  std::erase(unit, ' ');
  return holds_any(unit, {"/a", "a-1", "a^-1", "/um", "um-1", "um^-1", "/nm", "nm-1", "nm^-1",
                          "\u00b5m", "\u03bcm", "\u00c5", "\u00e5"})
             ? 0
             : -1;
}

struct Columns {
  std::optional<SpectralUnit> unit;
  std::optional<int> power;
};

// From the lines that have a title for each of the two: names, units or both.
Columns columns_of(const Table& table) {
  Columns columns;
  bool is_titled = false, hints = false;
  for (const std::string& given : table.header) {
    const std::string line = spelt_out(given);
    hints |= holds_any(line, {"angstrom", "hz", "jy", "_nu", "lnu", "fnu", "kev"});
    const std::vector<std::string> titles = titles_in(line);
    if (titles.size() != 2) continue;
    const Columns found{unit_in(titles[0]), power_in(titles[1])};
    const bool is_frequency =
        holds_any(titles[0], {"freq", "energy"}) || letters_and_digits(titles[0]).starts_with("nu");
    if (!holds_any(titles[0], {"wav", "lam"}) && !is_frequency && !(found.unit && found.power))
      continue;
    if (holds_any(line, {"log"}))
      throw Error("{}: its columns are named as logarithms; give the values themselves",
                  table.origin);
    if (found.power && columns.power && found.power != columns.power)
      throw Error("{}: the name and the unit of the second column contradict each other",
                  table.origin);
    is_titled = true;
    if (found.unit || (is_frequency && !columns.unit))
      columns.unit = found.unit ? found.unit : parse_spectral_unit("Hz");
    if (found.power) columns.power = found.power;
  }
  if (hints && !is_titled)
    throw Error(
        "{}: its header speaks of units, but no line names just the two columns, as in 'wavelength "
        "[A], L_nu'",
        table.origin);
  return columns;
}

}  // namespace

NucleusSpectra builtin_nucleus(const std::string& name) {
  const Hdf5Reader file = Hdf5Reader::builtin("data/agn/spectra.h5");

  NucleusSpectra spectra{
      file.read<double>(name + "/wavelength"), file.read<double>(name + "/node"), {}};
  spectra.share = Matrix<double>(spectra.node.size(), spectra.wavelength.size());
  spectra.share.values = file.read<double>(name + "/share");
  return spectra;
}

UsersNucleus parse_nucleus_spectrum(const Text& text) {
  const Table table = parse_table(text);
  const size_t rows = table.rows.rows;
  if (table.rows.columns != 2 || rows < 2)
    throw Error(
        "{}: has {} columns and {} rows; it needs two columns, wavelength and L_lambda, and two "
        "rows",
        table.origin, table.rows.columns, rows);
  const Columns columns = columns_of(table);
  const SpectralUnit unit = columns.unit.value_or(SpectralUnit{});
  const int power = columns.power.value_or(0);
  const bool is_falling = (table.rows(0, 0) > table.rows(rows - 1, 0)) != unit.is_inverse;
  NucleusSpectra spectrum{{}, {1}, Matrix<double>(1, rows)};
  for (size_t i = 0; i < rows; ++i) {
    const size_t row = is_falling ? rows - 1 - i : i;
    const double at = unit.wavelength(table.rows(row, 0)), light = table.rows(row, 1);
    if (!(at >= 1e-9 && at <= 1e9) || (i > 0 && at <= spectrum.wavelength.back()))
      throw Error("{}:{}: wavelength: is {:g} um; they must be in order, and from 1e-9 to 1e9 um",
                  table.origin, table.line[row], at);
    if (!(light >= 0 && light < 1e100))
      throw Error("{}:{}: L_lambda: is {:g}, and must be from 0 to 1e100", table.origin,
                  table.line[row], light);
    spectrum.wavelength.push_back(at);
    spectrum.share(0, i) = light * std::pow(at, power);
  }
  const double whole = spectrum.whole(0);
  if (!std::isnormal(whole)) throw Error("{}: L_lambda: holds no light", table.origin);
  for (double& value : spectrum.share.values) value /= whole;
  constexpr double kFar = 50;  // micron; even a buried nucleus has much light below this
  if (spectrum.wavelength.front() > kFar)
    throw Error(
        "{}: wavelength: begins at {:g} um; if the unit is another, name it above the column, as "
        "in 'wavelength [A]'",
        table.origin, spectrum.wavelength.front());
  constexpr std::array kQuantities{"L_lambda", "lambda L_lambda", "L_nu"};
  return {spectrum, fmt::format("{} from {:.3g} to {:.3g} um", kQuantities.at(-power),
                                spectrum.wavelength.front(), spectrum.wavelength.back())};
}

}  // namespace sunrise
