// The stars of the last 100 Myr, made smooth. A simulation samples them with a few heavy particles,
// of which the youngest outshine the rest. Like Camps et al. (2016), this takes the youngest stars
// from the gas, but it draws no random numbers and keeps the mass that the simulation formed:
//   up to 10 Myr     each gas particle has formed stars at its present rate
//   10 to 100 Myr    the young particles share what is left of their mass, in proportion to it
// Each particle spreads its part over the ages as all the young particles together do, in the bins
// of kYoungAges. Where no gas forms stars, the particles fill every bin. Where they hold less than
// the gas forms in 10 Myr, they tell nothing of the past, and the gas fills every bin.
#pragma once

#include <array>
#include <cstddef>

namespace sunrise {

// In yr. Birth clouds can end at any of these edges.
inline constexpr std::array kYoungAges{0.0, 3e6, 5e6, 1e7, 3e7, 1e8};
inline constexpr size_t kYoungBins = kYoungAges.size() - 1;
inline constexpr size_t kGasBins = 3;

struct YoungHistory {
  using ByBin = std::array<double, kYoungBins>;

  ByBin gas_years{};        // times a gas particle's rate, the mass that it gives to each bin
  ByBin particle_shares{};  // of a young particle's mass
  bool keeps_mass = true;
};

// From the rate of all gas in Msun/yr, and the young particles' initial mass in each bin in Msun.
YoungHistory smooth_history(double gas_rate, const YoungHistory::ByBin& formed);

}  // namespace sunrise
