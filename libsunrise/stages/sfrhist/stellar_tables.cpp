#include "libsunrise/stages/sfrhist/stellar_tables.h"

#include <fmt/core.h>

#include <algorithm>

#include "libsunrise/core/interpolation.h"

namespace sunrise {
namespace {

std::vector<StellarPopulation> users_populations(const Setting& entries) {
  std::vector<StellarPopulation> populations;
  for (const Setting& entry : entries.items()) {
    const auto given = [&](const char* key) {
      return entry[key].is_set() ? std::optional(entry[key].number()) : std::nullopt;
    };
    const std::filesystem::path path = (entry.is_map() ? entry["spectrum"] : entry).path();
    if (!std::filesystem::is_directory(path)) {
      populations.push_back(read_starburst99(path, {given("metallicity"), given("mass")}));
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

SspGrid make_library(const Setting& settings, Report& report) {
  std::vector<StellarPopulation> populations = settings["starburst99"].is_set()
                                                   ? users_populations(settings["starburst99"])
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
  const Setting chosen = settings["wavelengths"];
  const double shortest = settings["min_wavelength"].number(),
               longest = settings["max_wavelength"].number();
  if (shortest * 1.001 >= longest)
    settings["max_wavelength"].fail("must lie above `min_wavelength`");
  std::vector<double> wavelength = chosen.is_list()
                                       ? chosen.numbers()
                                       : default_wavelengths(shortest, longest, chosen.integer());
  if (std::ranges::adjacent_find(wavelength, std::greater_equal{}) != wavelength.end())
    chosen.fail("must rise");
  if (wavelength.front() < 0.999 * populations[0].wavelength.front()) {
    report.warnings.push_back(
        fmt::format("the stellar tables start at {:g} um; below that the stars are dark",
                    populations[0].wavelength.front()));
  }
  if (wavelength.back() > populations[0].wavelength.back()) {
    report.lines.push_back(
        fmt::format("the stellar tables end at {:g} um, and are continued by Rayleigh-Jeans",
                    populations[0].wavelength.back()));
  }
  SspGrid library(std::move(populations), std::move(wavelength),
                  settings["escape_fraction"].number());
  const Spectra& spectra = library.spectra();
  const auto is_sound = [](double luminosity) { return luminosity >= 0 && luminosity <= 1e100; };
  if (!std::ranges::all_of(spectra.templates.values, is_sound) ||
      !std::ranges::all_of(spectra.lines.luminosity.values, is_sound)) {
    settings["starburst99"].fail(
        "a table's light for each solar mass is not a finite number; check its mass");
  }
  return library;
}

}  // namespace sunrise
