#include "libsunrise/dust/recipe.h"

#include <algorithm>
#include <cmath>

namespace sunrise {
namespace {

// The papers give the breaks in 12 + log(O/H), which is 8.69 in the Sun.
double log_dust_to_gas(DustToGasFit fit, double y) {
  constexpr double kSolarOxygen = 8.69, kSolar = -2.21;
  switch (fit) {
    case DustToGasFit::kBroken:
      return y > 8.10 - kSolarOxygen ? kSolar + y : -0.96 + 3.10 * y;
    case DustToGasFit::kBrokenMilkyWay:
      return y > 7.96 - kSolarOxygen ? kSolar + y : -0.68 + 3.08 * y;
    case DustToGasFit::kSingle:
      return kSolar + 2.02 * y;
    case DustToGasFit::kSingleMilkyWay:
      return kSolar + 1.62 * y;
    case DustToGasFit::kLi:
      break;
  }
  return -2.029 + 2.445 * y;
}

}  // namespace

bool DustRecipe::keeps(const GasState& gas) const {
  if (max_temperature && gas.temperature >= *max_temperature &&
      !(keeps_star_forming && gas.sfr > 0))
    return false;
  return !has_torrey_cut || gas.temperature < 1e6 * std::sqrt(std::sqrt(gas.density / 1e10));
}

double DustRecipe::dust_to_gas(double metallicity) const {
  constexpr double kSolarMetallicity = 0.0134;
  if (!fit || metallicity == 0) return dust_to_metals * metallicity;
  return std::min(metallicity,
                  std::pow(10, log_dust_to_gas(*fit, std::log10(metallicity / kSolarMetallicity))));
}

}  // namespace sunrise
