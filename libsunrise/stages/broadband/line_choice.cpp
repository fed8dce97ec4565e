#include "libsunrise/stages/broadband/line_choice.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "libsunrise/formats/tables/spectral_text.h"

namespace sunrise {
namespace {

constexpr std::array kStrong{"H-alpha",     "H-beta",      "[O III] 5007", "[N II] 6583",
                             "[O II] 3726", "[O II] 3729", "[S II] 6716",  "[S II] 6731"};

// "H-alpha", "halpha" and the same with a Greek letter are one name.
std::string plain(std::string name) {
  constexpr std::array<std::array<std::string_view, 2>, 7> kSpellings{{{"\u03b1", "alpha"},
                                                                       {"\u03b2", "beta"},
                                                                       {"\u03b3", "gamma"},
                                                                       {"\u03b4", "delta"},
                                                                       {"\u03bc", "u"},
                                                                       {"\u00b5", "u"},
                                                                       {"lyman", "ly"}}};
  name = lower_case(name);
  for (const auto& [typed, spelt] : kSpellings) {
    if (const size_t at = name.find(typed); at != std::string::npos)
      name.replace(at, typed.size(), spelt);
  }
  return letters_and_digits(name);
}

std::vector<std::string> plain(std::vector<std::string> names) {
  for (std::string& name : names) name = plain(name);
  return names;
}

// Lines are called by their wavelength in air, and in the far infrared by a whole number of
// microns.
size_t line_at(const Setting& item, SpectralValue value, const std::vector<std::string>& names,
               std::span<const double> wavelength) {
  constexpr double kLeastAngstrom = 900;  // as for a filter's curve
  const double at = value.unit.value_or(value.number < kLeastAngstrom ? SpectralUnit{} : kAngstrom)
                        .wavelength(value.number);
  const auto apart = [&](double line) { return std::abs(std::log(line / at)); };
  const size_t nearest = std::ranges::min_element(wavelength, {}, apart) - wavelength.begin();
  if (apart(wavelength[nearest]) > (at < 10 ? 0.001 : 0.005)) {
    item.fail(fmt::format("no line lies at {:.6g} um; the nearest is '{}', at {:.6g} um", at,
                          names[nearest], wavelength[nearest]));
  }
  return nearest;
}

size_t line_of(const Setting& item, const std::vector<std::string>& names,
               std::span<const double> wavelength) {
  if (names.empty()) item.fail("the transfer has no emission lines");
  if (item.is_number()) return line_at(item, {item.number(), std::nullopt}, names, wavelength);
  if (const auto exact = std::ranges::find(names, item.text()); exact != names.end())
    return exact - names.begin();
  const std::vector<std::string> known = plain(names);
  const std::string wanted = plain(item.text());
  const auto place_of = [&](const std::string& name) -> size_t {
    return std::ranges::find(known, name) - known.begin();
  };
  const auto matches = std::ranges::count(known, wanted);
  if (matches == 1) return place_of(wanted);
  if (matches > 1)
    item.fail(fmt::format("'{}' fits several lines; spell it in full, as in '{}'",
                          excerpt(item.text()), names[place_of(wanted)]));
  if (const std::optional<SpectralValue> value = parse_spectral_value(item.text()))
    return line_at(item, *value, names, wavelength);
  item.fail(fmt::format("the transfer has no line '{}'; did you mean '{}'?", excerpt(item.text()),
                        names[place_of(nearest_word(wanted, known))]));
}

}  // namespace

std::vector<size_t> chosen_lines(const Setting& given, const std::vector<std::string>& names,
                                 std::span<const double> wavelength) {
  std::vector<bool> is_chosen(names.size());
  for (const Setting& item : given.items()) {
    const std::string word = item.is_text() ? plain(item.text()) : "";
    if (word == "all" || word == "true") {
      is_chosen.assign(names.size(), true);
    } else if (word == "strong") {
      const std::vector<std::string> strong =
          plain(std::vector<std::string>(kStrong.begin(), kStrong.end()));
      for (size_t line = 0; line < names.size(); ++line) {
        if (std::ranges::count(strong, plain(names[line])) > 0) is_chosen[line] = true;
      }
    } else if (word != "none" && word != "false") {
      is_chosen[line_of(item, names, wavelength)] = true;
    }
  }
  std::vector<size_t> chosen;
  for (size_t line = 0; line < names.size(); ++line) {
    if (is_chosen[line]) chosen.push_back(line);
  }
  return chosen;
}

}  // namespace sunrise
