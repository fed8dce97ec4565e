#include "libsunrise/stages/mcrx/dust_masses.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <numeric>
#include "libsunrise/dust/recipe.h"

namespace sunrise {
namespace {

Matrix<double> by_kind(const McrxOptions& settings, const Matrix<double>& cells, const char* array,
                       const std::vector<double>& shares) {
  const size_t tables = settings.dust.size();
  const size_t kinds = std::max({cells.columns, shares.size(), tables});
  const auto fits = [&](size_t count) { return count == 1 || count == kinds; };
  if (!fits(cells.columns) || !fits(shares.size()) || !fits(tables) ||
      (kinds > 1 && cells.columns == 1 && shares.size() == 1)) {
    settings.dust.fail(
        fmt::format("names {} kinds, `dust_to_metals` has {} and the grid's {} {}; give a share or "
                    "a column for each kind",
                    tables, shares.size(), array, cells.columns));
  }
  Matrix<double> mass(cells.rows, kinds);
  for (size_t leaf = 0; leaf < mass.rows; ++leaf) {
    for (size_t kind = 0; kind < kinds; ++kind) {
      mass(leaf, kind) = cells(leaf, kind % cells.columns) * shares[kind % shares.size()];
    }
  }
  return mass;
}

}  // namespace

Matrix<double> dust_masses(const McrxOptions& settings, const Matrix<double>& metals) {
  return by_kind(settings, metals, "cells/metal_mass", settings.dust_to_metals.values());
}

Matrix<double> dust_masses(const McrxOptions& settings, const Grid& grid, Report& report) {
  const Matrix<double>& dust = grid.dust_mass;
  if (dust.empty()) return dust_masses(settings, grid.metal_mass);
  std::vector<double> shares = settings.dust_to_metals.values();
  if (dust.columns == 1 && shares.size() > 1) {
    const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
    if (sum == 0)
      settings.dust_to_metals.fail(
          "shares out the grid's cells/dust_mass, so it must not be all 0");
    for (double& share : shares) share /= sum;
    report.lines.push_back(fmt::format(
        "`dust_to_metals` only shares out the grid's dust, as {:.3g}", fmt::join(shares, " : ")));
  } else {
    if (shares != std::vector{kUsualDustToMetals} &&
        (shares != std::vector{grid.dust_to_metals} ||
         (shares[0] == 0 && std::ranges::max(dust.values) > 0))) {
      report.warnings.push_back(fmt::format(
          "`dust_to_metals: {}` goes unused, since the grid brings its own cells/dust_mass; give "
          "makegrid "
          "the ratio in a map as its `dust_recipe`, or `dust_recipe: metals` to leave it to mcrx",
          settings.dust_to_metals.setting().to_json()));
    }
    std::ranges::fill(shares, 1);
  }
  return by_kind(settings, dust, "cells/dust_mass", shares);
}

}  // namespace sunrise
