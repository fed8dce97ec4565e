// The stars of the last 100 Myr, made smooth. A simulation samples them with a few heavy particles,
// of which the youngest outshine the rest. Like Camps et al. (2016), this moves them into the gas
// that forms stars, but it draws no random numbers and keeps the mass that the simulation formed:
//   up to 10 Myr     each gas particle has formed stars at its present rate
//   10 to 100 Myr    the rest of the young particles' mass, by age as all of them together have it
// Of that rest, the particles that lie in such gas hand it their part, up to its present rate. What
// is left stays with the particles. Where no gas forms stars, they fill every bin of kYoungAges,
// and where there are none of them, the gas does.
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

  ByBin gas_years{};  // times a gas particle's rate, the mass that it gives to each bin
  ByBin in_gas{},
      outside{};  // the shares of its mass that a young particle keeps, by where it lies
  bool keeps_mass = true;
};

// From the rate of all gas in Msun/yr, the young particles' initial mass in each bin in Msun, and
// the share of that which lies in gas that forms stars.
YoungHistory smooth_history(double gas_rate, const YoungHistory::ByBin& formed,
                            double share_in_gas);

}  // namespace sunrise
