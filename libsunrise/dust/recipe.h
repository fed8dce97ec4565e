// Which gas holds dust, and how much. Gas of mass m that passes every cut holds D m of it.
//
// Cuts:
//   T < T_max, or SFR > 0                                    Camps et al. (2016), with 8000 K
//   log(T / K) < 6 + 0.25 log(rho / (1e10 h^2 Msun/kpc3))    Torrey et al. (2012); rho is physical
// Many codes give star-forming gas an effective temperature of 1e4 to 1e6 K although it stands for
// cold clouds, so a cut on temperature alone removes the dustiest gas.
//
// The dust-to-gas ratio is D = f Z, or a fit in y = log(Z / 0.0134):
//   log D = -2.21 + y above y = -0.59, else -0.96 + 3.10 y   Remy-Ruyer et al. (2014), X_CO by Z
//   log D = -2.21 + y above y = -0.73, else -0.68 + 3.08 y   the same, with the Milky Way's X_CO
//   log D = -2.21 + 2.02 y, or 1.62 y with that X_CO         the same, with one slope
//   log D = -2.029 + 2.445 y                                 Li, Narayanan and Dave (2019)
// The fits are to whole galaxies, and the steep ones pass D = Z near solar metallicity. D stops
// there.
#pragma once

#include <optional>

namespace sunrise {

// mcrx's default, which is also what makegrid's `unify_opacity` is meant for.
inline constexpr double kUsualDustToMetals = 0.4;

enum class DustToGasFit { kBroken, kBrokenMilkyWay, kSingle, kSingleMilkyWay, kLi };

struct GasState {
  double temperature;  // K
  double sfr;          // Msun/yr
  double density;      // h^2 Msun/kpc3
};

struct DustRecipe {
  std::optional<double> max_temperature{};  // K
  bool keeps_star_forming = true;           // whatever `max_temperature` is
  bool has_torrey_cut = false;
  double dust_to_metals = kUsualDustToMetals;
  std::optional<DustToGasFit> fit{};  // in place of `dust_to_metals`

  static DustRecipe camps2016() { return {.max_temperature = 8000, .dust_to_metals = 0.3}; }
  static DustRecipe torrey2012() { return {.has_torrey_cut = true, .dust_to_metals = 0.2}; }

  bool needs_temperature() const { return has_torrey_cut || max_temperature > 0; }
  bool needs_sfr() const { return max_temperature && keeps_star_forming; }

  bool keeps(const GasState& gas) const;
  double dust_to_gas(double metallicity) const;
};

}  // namespace sunrise
