#include "libsunrise/stages/sfrhist/populations.h"

#include <fmt/core.h>

#include <algorithm>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/formats/stellar/hdf5_grid.h"
#include "libsunrise/formats/tables/starburst99.h"

namespace sunrise {
namespace {

std::vector<StellarPopulation> users_populations(
    const ListOption<SfrhistOptions::Starburst99Item>& entries) {
  std::vector<StellarPopulation> populations;
  for (const auto& entry : entries) {
    const std::filesystem::path path =
        (entry.map.is_set() ? entry.map.spectrum : entry.file).path();
    if (!std::filesystem::is_directory(path)) {
      populations.push_back(
          read_starburst99(path, {entry.map.metallicity.optional(), entry.map.mass.optional()}));
      continue;
    }
    for (const auto& file : std::filesystem::directory_iterator(path)) {
      if (lower_case(file.path().extension().string()).starts_with(".spectrum"))
        populations.push_back(read_starburst99(file, {}));
    }
  }
  std::ranges::sort(populations, {}, &StellarPopulation::metallicity);
  if (populations.empty()) entries.fail("no .spectrum1 file is there");
  if (const auto twice =
          std::ranges::adjacent_find(populations, {}, &StellarPopulation::metallicity);
      twice != populations.end()) {
    entries.fail(fmt::format("two tables have the metallicity {}", twice->metallicity));
  }
  return populations;
}

}  // namespace

std::vector<StellarPopulation> load_populations(const SfrhistOptions& settings, Report& report) {
  if (const std::string name = settings.stars.text(); name != "starburst99") {
    if (settings.starburst99.is_set())
      settings.starburst99.fail(fmt::format("cannot be used with `stars: {}`", name));
    StellarGrid grid = name == "fsps-padova" ? builtin_fsps_grid()
                                             : read_hdf5_grid(Hdf5Reader(settings.stars.path()));
    for (const std::string& citation : grid.citations) report.cite(citation);
    // ZEROS: SspGrid still needs a `nebular` matrix.
    for (StellarPopulation& one : grid.populations)
      if (one.nebular.empty()) one.nebular = Matrix<double>(one.stellar.rows, one.stellar.columns);
    return std::move(grid.populations);
  }
  std::vector<StellarPopulation> populations = settings.starburst99.is_set()
                                                   ? users_populations(settings.starburst99)
                                                   : builtin_populations();
  for (StellarPopulation& population : populations) {
    if (!population.remaining_mass.empty()) continue;
    const StellarPopulation nearest =
        std::ranges::min(builtin_populations(), {}, [&](const StellarPopulation& one) {
          return std::abs(std::log(one.metallicity / population.metallicity));
        });
    for (const double age : population.age)
      population.remaining_mass.push_back(
          log_bracket(nearest.age, age).linear(nearest.remaining_mass));
    report.warnings.push_back(fmt::format(
        "the table of Z = {} has no .yield1 file; its mass loss is that of the built-in one",
        population.metallicity));
  }
  return populations;
}

}  // namespace sunrise
