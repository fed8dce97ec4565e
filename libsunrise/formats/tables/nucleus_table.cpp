#include "libsunrise/formats/tables/nucleus_table.h"

#include <algorithm>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/tables/spectral_unit.h"
#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/io/table.h"

namespace sunrise {
namespace {

// What the header's last line says of the two columns.
std::string titles_of(const Table& table) {
  const auto last =
      std::find_if(table.header.rbegin(), table.header.rend(),
                   [](const std::string& line) { return !letters_and_digits(line).empty(); });
  return last == table.header.rend() ? "" : lower_case(*last);
}

// The first word that is a unit.
SpectralUnit unit_in(std::string titles) {
  std::ranges::replace_if(
      titles,
      [](char letter) {
        return std::string_view("_[](),;#\"\t/").find(letter) != std::string_view::npos;
      },
      ' ');
  const std::vector<std::string_view> words = split(titles, ' ');
  for (size_t i = 0; i < words.size(); ++i) {
    // From the second column's unit on, a word such as Hz is not of the wavelengths.
    if (words[i] == "erg" || words[i] == "w" || words[i] == "per") break;
    if (const std::optional<SpectralUnit> unit = parse_spectral_unit(words[i])) return *unit;
  }
  return {};
}

// The power of the wavelength that turns the second column into L_lambda.
int power_in(const std::string& titles) {
  const auto says = [letters =
                         letters_and_digits(titles)](std::initializer_list<const char*> names) {
    return std::ranges::any_of(
        names, [&](const char* name) { return letters.find(name) != std::string::npos; });
  };
  if (says({"nulnu", "nufnu", "lambdallam", "lambdaflam", "lamllam", "lamflam"})) return -1;
  return says({"lnu", "fnu", "jy", "shz", "whz"}) ? -2 : 0;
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

NucleusSpectra parse_nucleus_spectrum(const Text& text) {
  const Table table = parse_table(text);
  const size_t rows = table.rows.rows;
  if (table.rows.columns != 2 || rows < 2)
    throw Error(
        "{}: has {} columns and {} rows; it needs two columns, wavelength and L_lambda, and two "
        "rows",
        table.origin, table.rows.columns, rows);
  const std::string titles = titles_of(table);
  if (titles.find("log") != std::string::npos)
    throw Error("{}: its header speaks of logarithms; give the values themselves", table.origin);
  const SpectralUnit unit = unit_in(titles);
  const int power = power_in(titles);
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
  return spectrum;
}

}  // namespace sunrise
