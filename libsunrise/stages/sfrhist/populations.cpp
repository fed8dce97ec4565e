#include "libsunrise/stages/sfrhist/populations.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/formats/stellar/citations.h"
#include "libsunrise/formats/stellar/grid_files.h"
#include "libsunrise/formats/stellar/hdf5_grid.h"
#include "libsunrise/formats/tables/starburst99.h"
#include "libsunrise/io/byte_stream.h"

namespace sunrise {
namespace {

bool is_packed_copy(const std::filesystem::path& path) {
  return without_gz(path) != path && std::filesystem::exists(without_gz(path));
}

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
      if (is_starburst99_spectrum(file) && !is_packed_copy(file))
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

// The mass loss of the donor that is nearest in metallicity.
void borrow_mass_loss(StellarPopulation& population, const std::vector<StellarPopulation>& donors) {
  const StellarPopulation& nearest =
      *std::ranges::min_element(donors, {}, [&](const StellarPopulation& one) {
        return std::abs(std::log(one.metallicity / population.metallicity));
      });
  for (const double age : population.age)
    population.remaining_mass.push_back(
        log_bracket(nearest.age, age).linear(nearest.remaining_mass));
}

StellarGrid starburst99_grid(const SfrhistOptions& settings) {
  StellarGrid grid{.format = "Starburst99", .citations = citations_of("starburst99")};
  if (!settings.starburst99.is_set()) {
    grid.model = "Padova tracks with AGB stars; Kroupa, 0.1-100 Msun";
    grid.populations = builtin_populations();
    return grid;
  }
  grid.populations = users_populations(settings.starburst99);
  for (StellarPopulation& population : grid.populations) {
    if (!population.remaining_mass.empty()) continue;
    borrow_mass_loss(population, builtin_populations());
    grid.warnings.push_back(fmt::format(
        "the table of Z = {} has no .yield1 file; its mass loss is that of the built-in one",
        population.metallicity));
  }
  return grid;
}

StellarGrid users_grid(const SfrhistOptions& settings) {
  const std::filesystem::path path = settings.stars.path();
  if (std::error_code failure; !std::filesystem::exists(path, failure) && !failure) {
    settings.stars.fail(fmt::format(
        "'{}' is neither `starburst99` nor `fsps-padova`, and no such file or folder exists",
        path.string()));
  }
  std::vector<AxisChoice> choices;
  for (const auto& axis : settings.grid_axes) {
    if (std::ranges::count(choices, *axis.name, &AxisChoice::name) > 0)
      axis.name.fail(fmt::format("'{}' is given twice", *axis.name));
    choices.push_back({*axis.name, *axis.value});
  }
  StellarGrid grid = read_stellar_grid(path, choices);

  std::vector<StellarPopulation> donors;
  std::vector<double> without_masses, without_photons;  // metallicities
  for (StellarPopulation& population : grid.populations) {
    if (std::ranges::max(population.ionising_rate) == 0)
      without_photons.push_back(population.metallicity);
    if (!population.remaining_mass.empty()) continue;
    if (donors.empty()) donors = builtin_fsps_masses();
    borrow_mass_loss(population, donors);
    without_masses.push_back(population.metallicity);
  }
  if (!without_masses.empty()) {
    grid.warnings.push_back(
        fmt::format("{} gives no mass of stars and remnants at Z = {:g}; the mass loss there is "
                    "that of fsps-padova, with a Chabrier mass function",
                    path.string(), fmt::join(without_masses, ", ")));
  }
  if (!without_photons.empty()) {
    grid.warnings.push_back(
        fmt::format("{} has no ionising light at Z = {:g}, so those stars light up no gas",
                    path.string(), fmt::join(without_photons, ", ")));
  }
  return grid;
}

std::string summary(const StellarGrid& grid) {
  const StellarPopulation& first = grid.populations.front();
  std::string line = "stellar populations: " + grid.format;
  if (!grid.model.empty()) line += " (" + grid.model + ")";
  line += grid.populations.size() == 1
              ? fmt::format(", at the one metallicity {:g}", first.metallicity)
              : fmt::format(", at {} metallicities from {:g} to {:g}", grid.populations.size(),
                            first.metallicity, grid.populations.back().metallicity);
  line += fmt::format(" and {} ages from {:.3g} to {:.3g} yr", first.age.size(), first.age.front(),
                      first.age.back());
  if (!first.transmitted.empty())
    line += fmt::format(", with its own gas and {} lines", first.lines.name.size());
  return line;
}

}  // namespace

std::vector<StellarPopulation> load_populations(const SfrhistOptions& settings, Report& report) {
  const std::string name = settings.stars.text();
  if (name != "starburst99" && settings.starburst99.is_set())
    settings.starburst99.fail(fmt::format("cannot be used together with `stars: {}`", name));
  const bool is_builtin = name == "starburst99" || name == "fsps-padova";
  if (is_builtin && !settings.grid_axes.empty())
    settings.grid_axes.fail(fmt::format("`stars: {}` has only ages and metallicities", name));
  StellarGrid grid = !is_builtin             ? users_grid(settings)
                     : name == "fsps-padova" ? builtin_fsps_grid()
                                             : starburst99_grid(settings);
  report.lines.push_back(summary(grid));
  std::ranges::move(grid.warnings, std::back_inserter(report.warnings));
  for (const std::string& citation : grid.citations) report.cite(citation);

  return std::move(grid.populations);
}

}  // namespace sunrise
