#include "libsunrise/stellar/nebular_table.h"

#include <array>

#include "libsunrise/core/interpolation.h"

namespace sunrise {
namespace {

// Far below the faintest tabulated energy, 1e-34 J, so that a line fades out towards a node of 0.
constexpr double kDark = 1e-60;

}  // namespace

float NebularTable::logarithm_of(double energy) {
  return static_cast<float>(std::log(std::max(energy, kDark)));
}

std::vector<double> NebularTable::Energies::at(double gas_metallicity, double star_age,
                                               double log_u) const {
  const std::array places{log_bracket(metallicity, gas_metallicity), log_bracket(age, star_age),
                          log_bracket(ionisation, std::pow(10, log_u))};
  const std::array sizes{metallicity.size(), age.size(), ionisation.size()};
  std::vector<double> energy(wavelength.size());
  for (size_t corner = 0; corner < 8; ++corner) {
    size_t row = 0;
    double share = 1;
    for (size_t axis = 0; axis < 3; ++axis) {
      const bool is_upper = (corner >> axis & 1) != 0;
      row = row * sizes[axis] + (is_upper ? places[axis].upper : places[axis].lower);
      share *= is_upper ? places[axis].share : 1 - places[axis].share;
    }
    for (size_t i = 0; share > 0 && i < energy.size(); ++i) energy[i] += share * log_energy(row, i);
  }
  for (double& value : energy) value = value > std::log(10 * kDark) ? std::exp(value) : 0;
  return energy;
}

}  // namespace sunrise
