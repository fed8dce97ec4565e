#include <tbb/parallel_for.h>

#include <atomic>
#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/random.h"
#include "libsunrise/core/units.h"
#include "libsunrise/io/output_file.h"
#include "libsunrise/io/particles_file.h"
#include "libsunrise/snapshot/gather.h"
#include "libsunrise/snapshot/neighbours.h"
#include "libsunrise/stages/stages.h"
#include "libsunrise/stellar/history.h"
#include "libsunrise/stellar/library.h"

namespace sunrise {
namespace {

double sum_of(const std::vector<float>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

std::vector<Burst> users_bursts(const Setting& entries) {
  std::vector<Burst> bursts;
  for (const Setting& entry : entries.items()) {
    const auto given = [&](const char* key) {
      return entry[key].is_set() ? std::optional(entry[key].number()) : std::nullopt;
    };
    const std::filesystem::path path = (entry.is_map() ? entry["spectrum"] : entry).path();
    if (!std::filesystem::is_directory(path)) {
      bursts.push_back(read_starburst99(path, {given("metallicity"), given("mass")}));
      continue;
    }
    for (const auto& file : std::filesystem::directory_iterator(path)) {
      if (lower_case(file.path().extension().string()).starts_with(".spectrum"))
        bursts.push_back(read_starburst99(file, {}));
    }
  }
  std::ranges::sort(bursts, {}, &Burst::metallicity);
  if (bursts.empty()) entries.fail("no .spectrum1 file is there");
  if (const auto twice = std::ranges::adjacent_find(bursts, {}, &Burst::metallicity);
      twice != bursts.end()) {
    entries.fail(fmt::format("two tables have the metallicity {}", twice->metallicity));
  }
  return bursts;
}

StellarLibrary make_library(const Setting& settings, Report& report) {
  std::vector<Burst> bursts =
      settings["starburst99"].is_set() ? users_bursts(settings["starburst99"]) : builtin_bursts();
  for (Burst& burst : bursts) {
    if (!burst.remaining_mass.empty()) continue;
    const Burst nearest = std::ranges::min(builtin_bursts(), {}, [&](const Burst& one) {
      return std::abs(std::log(one.metallicity / burst.metallicity));
    });
    for (const double age : burst.age)
      burst.remaining_mass.push_back(log_bracket(nearest.age, age).linear(nearest.remaining_mass));
    report.warnings.push_back(fmt::format(
        "the table of Z = {} has no .yield1 file; its mass loss is that of the built-in one",
        burst.metallicity));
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
  if (wavelength.front() < 0.999 * bursts[0].wavelength.front()) {
    report.warnings.push_back(
        fmt::format("the stellar tables start at {:g} um; below that the stars are dark",
                    bursts[0].wavelength.front()));
  }
  if (wavelength.back() > bursts[0].wavelength.back()) {
    report.lines.push_back(
        fmt::format("the stellar tables end at {:g} um, and are continued by Rayleigh-Jeans",
                    bursts[0].wavelength.back()));
  }
  return {std::move(bursts), std::move(wavelength), settings["escape_fraction"].number()};
}

// A star's number is drawn from its ID alone, so it keeps its birthday from snapshot to snapshot.
void complete_births(const Snapshot& snapshot, const History& disk, const History& bulge,
                     RawStars& raw, Report& report) {
  const Setting& settings = snapshot.settings();
  const double now = snapshot.time(), fallback = settings["default_metallicity"].number();
  const auto seed = static_cast<uint64_t>(settings["seed"].integer());
  std::array<size_t, 3> undated{};
  size_t without_metals = 0;
  Stars& stars = raw.stars;
  for (size_t i = 0; i < stars.size(); ++i) {
    const Population population = raw.population[i];
    if (std::isnan(stars.metallicity[i]) && population == Population::kNew)
      stars.metallicity[i] = static_cast<float>(fallback), ++without_metals;
    if (!std::isnan(stars.age[i]) && !std::isnan(stars.metallicity[i])) continue;
    const History::Birth birth = (population == Population::kBulge ? bulge : disk)
                                     .draw(Random(subkey(seed, raw.id[i])).uniform());
    if (std::isnan(stars.metallicity[i]))
      stars.metallicity[i] = static_cast<float>(birth.metallicity);
    if (!std::isnan(stars.age[i])) continue;
    ++undated.at(static_cast<size_t>(population));
    const double age = snapshot.is_cosmological()
                           ? birth.age * std::min(1.0, now / disk.draw(1).age)
                           : birth.age + now;
    stars.age[i] = static_cast<float>(std::clamp(age, 0.0, 1e30));
  }
  if (undated[0] > 0)
    report.warnings.push_back(fmt::format("{} disk stars got ages from the {} (setting `disk`)",
                                          undated[0], disk.description()));
  if (undated[1] > 0)
    report.warnings.push_back(fmt::format("{} bulge stars got ages from the {} (setting `bulge`)",
                                          undated[1], bulge.description()));
  if (undated[2] > 0)
    report.warnings.push_back(
        fmt::format("{} new stars have no formation time, and got ages like the disk's (setting "
                    "`fields`, or `disk`)",
                    undated[2]));
  if (without_metals > 0)
    report.warnings.push_back(
        fmt::format("{} stars have no metallicity; assumed {} (setting `default_metallicity`)",
                    without_metals, fallback));
}

void give_spectra(const StellarLibrary& library, const Setting& settings, RawStars& raw,
                  Report& report) {
  Stars& stars = raw.stars;
  stars.templates = Matrix<int32_t>(stars.size(), StellarLibrary::kTerms);
  stars.weight = Matrix<float>(stars.size(), StellarLibrary::kTerms);
  const std::string meaning = settings["mass_is"].text();
  std::atomic<size_t> ages_clamped = 0, metallicities_clamped = 0, with_birth_mass = 0;
  tbb::parallel_for(
      tbb::blocked_range<size_t>(0, stars.size()), [&](const tbb::blocked_range<size_t>& range) {
        size_t ages = 0, metallicities = 0, known = 0;
        for (size_t i = range.begin(); i < range.end(); ++i) {
          const StellarLibrary::Mixture mixture =
              library.mixture(stars.age[i], stars.metallicity[i]);
          double remaining = 0;
          for (size_t term = 0; term < mixture.shares.size(); ++term)
            remaining += mixture.shares[term] * library.remaining_mass()[mixture.templates[term]];
          const bool is_known = meaning == "auto" && !std::isnan(raw.initial_mass[i]);
          const double initial = is_known ? raw.initial_mass[i]
                                          : stars.mass[i] / (meaning == "initial" ? 1 : remaining);
          for (size_t term = 0; term < mixture.shares.size(); ++term) {
            stars.templates(i, term) = mixture.templates[term];
            stars.weight(i, term) = static_cast<float>(initial * mixture.shares[term]);
          }
          ages += mixture.age_clamped ? 1 : 0, metallicities += mixture.metallicity_clamped ? 1 : 0,
              known += is_known ? 1 : 0;
        }
        ages_clamped += ages, metallicities_clamped += metallicities, with_birth_mass += known;
      });
  if (with_birth_mass > 0)
    report.lines.push_back(
        fmt::format("{} stars shine by the initial masses in the file", with_birth_mass.load()));
  if (with_birth_mass < stars.size()) {
    report.warnings.push_back(meaning == "initial"
                                  ? "star masses are taken as initial ones (setting `mass_is`)"
                                  : "star masses are taken as present ones, and raised by the "
                                    "tables' mass loss (setting `mass_is`)");
  }
  for (const auto& [count, quantity] :
       {std::pair{ages_clamped.load(), "ages"}, {metallicities_clamped.load(), "metallicities"}}) {
    if (count > 0)
      report.warnings.push_back(
          fmt::format("{} stars have {} beyond the stellar tables, and were clamped to their edge",
                      count, quantity));
  }
}

void give_radii(const Setting& settings, Stars& stars, Report& report) {
  const Setting radius = settings["star_radius"];
  if (radius.is_number())
    return stars.radius.assign(stars.size(), static_cast<float>(radius.number()));
  const auto most = static_cast<float>(settings["max_star_radius"].number());
  stars.radius = neighbour_distances(stars.position, settings["star_neighbours"].integer());
  for (float& value : stars.radius) value = std::min(value, most);
  report.lines.push_back(
      fmt::format("a star's radius holds {} neighbours, up to {:g} kpc (setting `star_radius`)",
                  settings["star_neighbours"].integer(), most));
}

void report_light(const StellarLibrary& library, const Stars& stars, Report& report) {
  const std::vector<double> kept = library.spectra().bolometric();
  double bare = 0, light = 0;
  for (size_t i = 0; i < stars.size(); ++i)
    bare += stars.weighted_sum(i, library.bare_luminosity()), light += stars.weighted_sum(i, kept);
  report.lines.push_back(
      fmt::format("{:.3g} Lsun at {} wavelengths and {} lines", light / units::kSolarLuminosity,
                  library.spectra().wavelength.size(), library.spectra().lines.name.size()));
  if (light < 0.999 * bare) {
    report.warnings.push_back(
        fmt::format("{:.1f}% of the stars' light is left out: it lies outside the wavelengths, or "
                    "gas turns it into lines other than H-alpha and H-beta",
                    100 * (1 - light / bare)));
  }
}

// The stars, or in their absence the gas.
std::vector<int> types_to_centre_on(const Snapshot& snapshot, const ParticleTypes& types) {
  std::vector<int> found;
  for (const auto& [type, population] : types.stars) {
    if (snapshot.count(type) > 0) found.push_back(type);
  }
  if (!found.empty()) return found;
  for (const int type : types.gas) {
    if (snapshot.count(type) > 0) return types.gas;
  }
  throw Error("{}: has neither gas nor stars; if they are of other types, set sfrhist.types",
              snapshot.files()[0].string());
}

}  // namespace

Report run_sfrhist(const Job& job) {
  const Setting& settings = job.settings;
  Report report;
  job.progress("reading the snapshot", 0);
  const Snapshot snapshot(job.inputs[0], settings, report);
  for (const std::filesystem::path& file : snapshot.files()) require_distinct(job.output, file);
  report.lines.push_back(
      fmt::format("read {} file{} ({}): {}, {:.4g} Gyr", snapshot.files().size(),
                  snapshot.files().size() > 1 ? "s" : "", snapshot.header().format,
                  snapshot.is_cosmological() ? fmt::format("redshift {:.3g}", snapshot.redshift())
                                             : "not cosmological",
                  snapshot.time() / 1e9));
  const History disk(settings["disk"]), bulge(settings["bulge"]);
  const ParticleTypes types = particle_types(snapshot, report);
  const Region region = choose_region(snapshot, types_to_centre_on(snapshot, types), report);
  const StellarLibrary library = make_library(settings, report);

  Particles particles{library.spectra(),
                      {},
                      gather_gas(snapshot, types, region, report),
                      {snapshot.time(), snapshot.redshift(), region.centre, {}}};
  job.progress("reading the snapshot", 0.5);
  {
    RawStars raw = gather_stars(snapshot, types, region, report);
    job.progress("giving the stars their spectra", 0);
    complete_births(snapshot, disk, bulge, raw, report);
    give_spectra(library, settings, raw, report);
    particles.stars = std::move(raw.stars);
  }
  Stars& stars = particles.stars;
  const Gas& gas = particles.gas;
  if (stars.size() + gas.size() == 0) {
    throw Error(
        "{}: no gas or stars lie within sfrhist.radius of ({:g}, {:g}, {:g}) kpc; see "
        "sfrhist.centre_units",
        snapshot.files()[0].string(), region.centre.x, region.centre.y, region.centre.z);
  }
  job.progress("finding the stars' radii", 0);
  give_radii(settings, stars, report);
  particles.facts.spin = stars.size() > 0 ? spin_of(stars.position, stars.mass, stars.velocity)
                                          : spin_of(gas.position, gas.mass, gas.velocity);

  report.lines.push_back(fmt::format(
      "kept {} stars of {:.3g} Msun, and {} gas particles of {:.3g} Msun that form {:.3g} Msun/yr",
      stars.size(), sum_of(stars.mass), gas.size(), sum_of(gas.mass), sum_of(gas.sfr)));
  report_light(library, stars, report);
  if (gas.size() == 0)
    report.warnings.emplace_back("there is no gas, so the later stages will find no dust");
  if (stars.size() == 0)
    report.warnings.emplace_back("there are no stars; mcrx's setting `sources` can light the gas");
  job.progress("writing", 0);
  Provenance provenance;
  provenance.add_stage("sfrhist", settings, report);
  write_particles(job.output, particles, provenance);
  return report;
}

// Takes every particle to be kept, so it is an upper bound where a radius is set.
double estimate_sfrhist(const Job& job) {
  Report ignored;
  const Snapshot snapshot(job.inputs[0], job.settings, ignored);
  const ParticleTypes types = particle_types(snapshot, ignored);
  double bytes = 100e6;
  for (const int type : types.gas) bytes += 120 * static_cast<double>(snapshot.count(type));
  for (const auto& [type, population] : types.stars)
    bytes += 170 * static_cast<double>(snapshot.count(type));
  return bytes;
}

void check_sfrhist(const Job& /*job*/) {}

}  // namespace sunrise
