#include "libsunrise/stages/mcrx/dust_masses.h"

#include <fmt/core.h>

namespace sunrise {

Matrix<double> dust_masses(const McrxOptions& settings, const Matrix<double>& metals) {
  const size_t tables = settings.dust.size();
  const std::vector<double> shares = settings.dust_to_metals.values();
  const size_t kinds = std::max({metals.columns, shares.size(), tables});
  const auto fits = [&](size_t count) { return count == 1 || count == kinds; };
  if (!fits(metals.columns) || !fits(shares.size()) || !fits(tables) ||
      (kinds > 1 && metals.columns == 1 && shares.size() == 1)) {
    settings.dust.fail(
        fmt::format("names {} kinds, `dust_to_metals` has {} and the grid's cells/metal_mass {}; "
                    "give a share or "
                    "a column for each kind",
                    tables, shares.size(), metals.columns));
  }
  Matrix<double> mass(metals.rows, kinds);
  for (size_t leaf = 0; leaf < mass.rows; ++leaf) {
    for (size_t kind = 0; kind < kinds; ++kind) {
      mass(leaf, kind) = metals(leaf, kind % metals.columns) * shares[kind % shares.size()];
    }
  }
  return mass;
}

Matrix<double> dust_masses(const McrxOptions& settings, const Grid& grid, Report& /*report*/) {
  return dust_masses(settings, grid.metal_mass);
}

}  // namespace sunrise
