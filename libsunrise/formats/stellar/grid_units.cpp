#include "libsunrise/formats/stellar/grid_units.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

struct Unit {
  double size = 1;
  std::array<int, 4> powers{};  // of m, s, J and Hz, which is kept apart from 1/s

  void multiply(const Unit& other, int power) {
    size *= std::pow(other.size, power);
    for (size_t i = 0; i < powers.size(); ++i) powers[i] += power * other.powers[i];
  }
};

std::optional<Unit> named(std::string_view name) {
  using namespace units;
  static constexpr std::pair<std::string_view, Unit> kUnits[] = {
      {"m", {1, {1}}},
      {"cm", {1e-2, {1}}},
      {"mm", {1e-3, {1}}},
      {"um micron microns µm μm", {1e-6, {1}}},
      {"nm", {1e-9, {1}}},
      {"a aa angstrom angstroms \u00c5 \u212b", {1e-10, {1}}},
      {"s", {1, {0, 1}}},
      {"yr year years", {kYear, {0, 1}}},
      {"kyr", {1e3 * kYear, {0, 1}}},
      {"myr", {1e6 * kYear, {0, 1}}},
      {"gyr", {1e9 * kYear, {0, 1}}},
      {"j", {1, {0, 0, 1}}},
      {"erg", {1e-7, {0, 0, 1}}},
      {"w", {1, {0, -1, 1}}},
      {"lsun l_sun sollum", {kSolarLuminosity, {0, -1, 1}}},
      {"hz", {1, {0, 0, 0, 1}}},
      {"msun m_sun solmass dimensionless ph photon photons", {}}};
  for (const auto& [names, unit] : kUnits) {
    if (std::ranges::count(split(names, ' '), lower_case(name)) > 0) return unit;
  }
  return std::nullopt;
}

// Takes "2", "-1", "^-1" or "**(-1)" off the front.
int take_power(std::string_view& text) {
  std::string_view rest = text;
  if (rest.starts_with('^')) rest.remove_prefix(1);
  if (rest.starts_with("**")) rest.remove_prefix(2);
  const bool is_bracketed = rest.starts_with("(-");
  int8_t power = 1;
  const auto [end, error] =
      std::from_chars(rest.data() + (is_bracketed ? 1 : 0), rest.data() + rest.size(), power);
  if (error != std::errc{}) return 1;
  text = rest.substr(end - rest.data());
  if (is_bracketed && text.starts_with(')')) text.remove_prefix(1);
  return power;
}

// Takes factors off the front, up to a closing bracket. A slash divides by the next one alone.
std::optional<Unit> take_product(std::string_view& text, bool is_inner) {
  Unit product;
  int sign = 1;
  while (!text.empty() && text[0] != ')') {
    if (std::string_view(" *./").find(text[0]) != std::string_view::npos) {
      if (text[0] == '/') sign = -1;
      text.remove_prefix(1);
      continue;
    }
    std::optional<Unit> factor;
    const bool is_number = text[0] >= '0' && text[0] <= '9';
    if (text[0] == '(') {
      text.remove_prefix(1);
      if (!is_inner) factor = take_product(text, true);
      if (text.empty()) return std::nullopt;
      text.remove_prefix(1);
    } else {
      const std::string_view word =
          text.substr(0, text.find_first_of(is_number ? " */()^" : " *./()^-0123456789"));
      factor = is_number ? Unit{parse_number(word).value_or(0)} : named(word);
      text.remove_prefix(word.size());
    }
    if (!factor) return std::nullopt;
    product.multiply(*factor, sign * take_power(text));
    sign = 1;
  }
  return product;
}

std::optional<double> ratio(std::string_view unit, std::string_view wanted) {
  if (unit.size() > 100) return std::nullopt;
  const std::optional<Unit> from = take_product(unit, false), to = take_product(wanted, false);
  if (!from || !to || !unit.empty() || from->powers != to->powers || !std::isnormal(from->size))
    return std::nullopt;
  return from->size / to->size;
}

}  // namespace

double unit_factor(std::string_view unit, std::string_view wanted, const std::string& where) {
  if (const std::optional<double> factor = ratio(unit, wanted)) return *factor;
  throw Error("{}: its unit '{}' cannot be converted to {}", where, excerpt(unit),
              wanted.empty() ? "a pure number" : wanted);
}

std::vector<double> luminosity_factors(std::string_view unit, std::span<const double> wavelength,
                                       const std::string& where) {
  const std::optional<double> per_hertz = ratio(unit, "W/Hz");
  std::vector<double> factors(wavelength.size(),
                              per_hertz ? *per_hertz : unit_factor(unit, "W/um", where));
  // L_lambda = L_nu c / lambda^2
  for (size_t i = 0; per_hertz && i < factors.size(); ++i)
    factors[i] *= units::kSpeedOfLight / units::kMicron / (wavelength[i] * wavelength[i]);
  return factors;
}

}  // namespace sunrise
