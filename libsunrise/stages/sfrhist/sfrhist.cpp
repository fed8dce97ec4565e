#include <tbb/parallel_for.h>

#include <atomic>
#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/core/random.h"
#include "libsunrise/core/units.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/io/output_file.h"
#include "libsunrise/snapshot/gather.h"
#include "libsunrise/snapshot/neighbours.h"
#include "libsunrise/snapshot/plausibility.h"
#include "libsunrise/stages/sfrhist/stellar_tables.h"
#include "libsunrise/stages/stages.h"
#include "libsunrise/stellar/formation_history.h"

namespace sunrise {
namespace {

double sum_of(const std::vector<float>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// A star's number is drawn from its ID alone, so it keeps its birthday from snapshot to snapshot.
void complete_births(const Snapshot& snapshot, const FormationHistory& disk,
                     const FormationHistory& bulge, RawStars& raw, Report& report) {
  const Setting& settings = snapshot.settings();
  const double now = snapshot.time(), fallback = settings["default_metallicity"].number();
  const auto seed = static_cast<uint64_t>(settings["seed"].integer());
  std::array<size_t, 3> undated{};
  size_t without_metals = 0, squeezed = 0;
  const double oldest_disk = disk.draw(1).age, oldest_bulge = bulge.draw(1).age;
  Stars& stars = raw.stars;
  for (size_t i = 0; i < stars.size(); ++i) {
    const Population population = raw.population[i];
    if (std::isnan(stars.metallicity[i]) && population == Population::kNew)
      stars.metallicity[i] = static_cast<float>(fallback), ++without_metals;
    if (!std::isnan(stars.age[i]) && !std::isnan(stars.metallicity[i])) continue;
    const FormationHistory::Birth birth = (population == Population::kBulge ? bulge : disk)
                                              .draw(Random(subkey(seed, raw.id[i])).uniform());
    if (std::isnan(stars.metallicity[i]))
      stars.metallicity[i] = static_cast<float>(birth.metallicity);
    if (!std::isnan(stars.age[i])) continue;
    ++undated.at(static_cast<size_t>(population));
    const double oldest = population == Population::kBulge ? oldest_bulge : oldest_disk;
    const bool is_squeezed = snapshot.is_cosmological() && oldest > now;
    squeezed += is_squeezed ? 1 : 0;
    const double age = is_squeezed ? birth.age * (now / oldest)
                                   : birth.age + (snapshot.is_cosmological() ? 0 : now);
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
  if (squeezed > 0)
    report.warnings.push_back(fmt::format(
        "the history of {} stars is older than the universe at redshift {:.3g}, and was "
        "squeezed into its {:.3g} Gyr (settings `disk`, `bulge`)",
        squeezed, snapshot.redshift(), now / 1e9));
  if (without_metals > 0)
    report.warnings.push_back(
        fmt::format("{} stars have no metallicity; assumed {} (setting `default_metallicity`)",
                    without_metals, fallback));
}

void give_spectra(const SspGrid& library, const Setting& settings, RawStars& raw, Report& report) {
  Stars& stars = raw.stars;
  stars.templates = Matrix<int32_t>(stars.size(), SspGrid::kTerms);
  stars.weight = Matrix<float>(stars.size(), SspGrid::kTerms);
  const std::string meaning = settings["mass_is"].text();
  const bool follows_file = meaning == "auto" || meaning == "file";
  std::atomic<size_t> ages_clamped = 0, metallicities_clamped = 0, with_birth_mass = 0;
  tbb::parallel_for(
      tbb::blocked_range<size_t>(0, stars.size()), [&](const tbb::blocked_range<size_t>& range) {
        size_t ages = 0, metallicities = 0, known = 0;
        for (size_t i = range.begin(); i < range.end(); ++i) {
          const SspGrid::Mixture mixture = library.mixture(stars.age[i], stars.metallicity[i]);
          double remaining = 0;
          for (size_t term = 0; term < mixture.shares.size(); ++term)
            remaining += mixture.shares[term] * library.remaining_mass()[mixture.templates[term]];
          const bool is_known = follows_file && raw.initial_mass[i] > 0;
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
  if (!std::ranges::all_of(stars.weight.values, [](float weight) { return std::isfinite(weight); }))
    settings["starburst99"].fail(
        "a table loses so much mass that a star's initial one is not a finite number");
  if (meaning == "auto") report.resolve("mass_is", with_birth_mass > 0 ? "file" : "present");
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

void report_light(const SspGrid& library, const Stars& stars, Report& report) {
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

// All that the settings and their tables decide without a snapshot.
struct Recipe {
  Recipe(const Setting& settings, Report& report)
      : disk(settings["disk"]), bulge(settings["bulge"]), library(make_library(settings, report)) {
    check_cosmology_settings(settings);
    check_unit_settings(settings);
    check_type_settings(settings);
    check_region_settings(settings);
  }

  FormationHistory disk, bulge;
  SspGrid library;
};

// All but the stars' radii and the spin, which cannot fail.
Particles read_particles(const Job& job, const Recipe& recipe, Report& report) {
  const Setting& settings = job.settings;
  job.progress("reading the snapshot", 0);
  const Snapshot snapshot(job.inputs[0], settings, report);
  for (const std::filesystem::path& file : snapshot.files()) require_distinct(job.output, file);
  report.lines.insert(
      report.lines.begin(),
      fmt::format("read {} file{} ({}): {}, {:.4g} Gyr", snapshot.files().size(),
                  snapshot.files().size() > 1 ? "s" : "", snapshot.header().format,
                  snapshot.is_cosmological() ? fmt::format("redshift {:.3g}", snapshot.redshift())
                                             : "not cosmological",
                  snapshot.time() / 1e9));
  const ParticleTypes types = particle_types(snapshot, report);
  const std::vector<int> central = types_to_centre_on(snapshot, types);
  const Region region = choose_region(snapshot, central, report);
  Gas gas = gather_gas(snapshot, types, region, report);
  job.progress("reading the snapshot", 0.5);
  RawStars raw = gather_stars(snapshot, types, region, report);
  if (raw.stars.size() + gas.size() == 0) {
    throw Error(
        "{}: no gas or stars lie within sfrhist.radius of ({:g}, {:g}, {:g}) kpc; see "
        "sfrhist.centre_units",
        snapshot.files()[0].string(), region.centre.x, region.centre.y, region.centre.z);
  }
  job.progress("giving the stars their spectra", 0);
  complete_births(snapshot, recipe.disk, recipe.bulge, raw, report);
  note_absurd_totals(snapshot, gas, raw, report);
  note_stars_older_than_the_universe(snapshot, raw.stars, report);
  note_hot_gas(gas, report);
  if (central == types.gas) {
    note_empty_centre(gas.position, "gas particles", report);
  } else if (raw.stars.size() > 0) {
    note_empty_centre(raw.stars.position, "stars", report);
  } else if (settings["radius"].is_set()) {
    report.warnings.emplace_back(
        "the centre has no stars near it, though the snapshot has some (settings `centre`, "
        "`centre_units`, `radius`)");
  }
  give_spectra(recipe.library, settings, raw, report);
  return {recipe.library.spectra(),
          std::move(raw.stars),
          std::move(gas),
          {snapshot.time(), snapshot.redshift(), region.centre, {}}};
}

}  // namespace

Report run_sfrhist(const Job& job) {
  Report report;
  const Recipe recipe(job.settings, report);
  Particles particles = read_particles(job, recipe, report);
  Stars& stars = particles.stars;
  const Gas& gas = particles.gas;
  job.progress("finding the stars' radii", 0);
  give_radii(job.settings, stars, report);
  particles.facts.spin = stars.size() > 0 ? spin_of(stars.position, stars.mass, stars.velocity)
                                          : spin_of(gas.position, gas.mass, gas.velocity);

  report.lines.push_back(fmt::format(
      "kept {} stars of {:.3g} Msun, and {} gas particles of {:.3g} Msun that form {:.3g} Msun/yr",
      stars.size(), sum_of(stars.mass), gas.size(), sum_of(gas.mass), sum_of(gas.sfr)));
  report_light(recipe.library, stars, report);
  if (gas.size() == 0)
    report.warnings.emplace_back("there is no gas, so the later stages will find no dust");
  if (stars.size() == 0)
    report.warnings.emplace_back("there are no stars; mcrx's setting `sources` can light the gas");
  job.progress("writing", 0);
  Provenance provenance;
  provenance.add_stage("sfrhist", job.settings, report);
  write_particles(job.output, particles, provenance);
  return report;
}

// Where a radius is set, this reads the positions to count what lies within it.
double estimate_sfrhist(const Job& job) {
  Report ignored;
  const Snapshot snapshot(job.inputs[0], job.settings, ignored);
  const ParticleTypes types = particle_types(snapshot, ignored);
  const Region region = job.settings["radius"].is_set()
                            ? choose_region(snapshot, types_to_centre_on(snapshot, types), ignored)
                            : Region{};
  const size_t templates = make_library(job.settings, ignored).spectra().templates.values.size();
  double bytes = 100e6 + 2.0 * sizeof(double) * static_cast<double>(templates), buffers = 0;
  const auto add = [&](int type, double bytes_each) {
    bytes += bytes_each * static_cast<double>(count_within(snapshot, type, region));
    buffers = std::max(buffers, snapshot.buffer_bytes(type));
  };
  for (const int type : types.gas) add(type, 120);
  for (const auto& [type, population] : types.stars) add(type, 170);
  return bytes + buffers;
}

void check_sfrhist(const Job& job) {
  Report ignored;
  const Recipe recipe(job.settings, ignored);
  if (!job.inputs.empty()) read_particles(job, recipe, ignored);
}

}  // namespace sunrise
