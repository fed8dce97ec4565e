#include "libsunrise/stages/mcrx/setup.h"

#include <numeric>

#include "libsunrise/core/digest.h"
#include "libsunrise/core/error.h"
#include "libsunrise/dust/dust_table.h"
#include "libsunrise/dust/subgrid.h"
#include "libsunrise/io/grid_file.h"
#include "libsunrise/io/particles_file.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

// Table 2 of Jonsson (2006), in micron.
constexpr std::array kPaperWavelengths{0.0209, 0.0503, 0.0718, 0.0906, 0.138, 0.156, 0.183,
                                       0.204,  0.239,  0.254,  0.267,  0.345, 0.394, 0.415,
                                       0.486,  0.488,  0.656,  0.658,  0.9,   1.8,   4.99};

// Settings that change the noise or the course of a run, but not what it estimates.
constexpr std::array kRunSettings{"rays",
                                  "seed",
                                  "noise",
                                  "max_rays",
                                  "max_time",
                                  "add_to",
                                  "memory",
                                  "roulette",
                                  "heating_rays",
                                  "biasing",
                                  "only_cameras",
                                  "checkpoint_interval",
                                  "forced_scatterings"};

bool is_milky_way(const Setting& dust) { return builtin_dust_name(dust.text()) == "milky-way"; }

// One column of the grid, one share of the metals or one dust table serves all the kinds.
Matrix<double> dust_masses(const Setting& settings, const Matrix<double>& metals, size_t tables) {
  const std::vector<double> shares = settings["dust_to_metals"].numbers();
  const size_t kinds = std::max({metals.columns, shares.size(), tables});
  const auto fits = [&](size_t count) { return count == 1 || count == kinds; };
  if (!fits(metals.columns) || !fits(shares.size()) || !fits(tables) ||
      (kinds > 1 && metals.columns == 1 && shares.size() == 1)) {
    settings["dust"].fail(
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

Emissivity emissivity_of(const Setting& settings, const Setting& dust, const Optics& table,
                         DustEmission emission) {
  const bool stochastic = emission == DustEmission::kStochastic;
  if (settings["grains"].is_set()) {
    return grain_emissivity(GrainSolver(load_grains(settings["grains"], stochastic), stochastic));
  }
  if (!stochastic) return MeanGrain(table).emissivity();
  if (!is_milky_way(dust)) {
    settings["dust_emission"].fail(
        fmt::format("stochastic emission is built in for milky-way alone; for '{}' give `grains`, "
                    "or use equilibrium",
                    dust.text()));
  }
  return builtin_emissivity();
}

void set_up_dust(const Setting& settings, Grid grid, Setup& setup, Report& report) {
  const std::vector<Setting> names = settings["dust"].items();
  Medium& medium = setup.medium;
  medium.mass = dust_masses(settings, grid.metal_mass, names.size());
  medium.tree = std::move(grid.tree);
  setup.cell_terms = std::move(grid.templates);
  setup.cell_weight = std::move(grid.weight);
  const double cmb = settings["cmb_temperature"].is_set()
                         ? settings["cmb_temperature"].number()
                         : 2.7255 * (1 + setup.provenance.facts.redshift);
  for (size_t kind = 0; kind < medium.mass.columns; ++kind) {
    const Setting& name = names[kind % names.size()];
    const Optics table = load_dust(name.text(), name.path());
    Optics optics = optics_at(table, setup.channels.wavelengths(), report.warnings);
    if (const Setting clumps = settings["clumps"]; clumps.is_set()) {
      const double visual = optics_at(table, std::array{0.55}, report.warnings).opacity[0];
      if (visual == 0) clumps.fail("the dust has no opacity at 0.55 um");
      optics = with_clumps(std::move(optics),
                           {clumps["share"].number(), clumps["optical_depth"].number() / visual});
    }
    medium.optics.push_back(std::move(optics));
    if (setup.is_heated()) {
      setup.glow.emplace_back(table, emissivity_of(settings, name, table, setup.emission),
                              setup.channels.continuum, cmb);
    }
  }
  if (setup.emission != DustEmission::kTemplate) return;
  const Setting file = settings["infrared_templates"];
  setup.infrared = file.is_set() ? parse_infrared_templates(read_text(file.path()))
                                 : power_law_templates(builtin_emissivity(),
                                                       MeanGrain(load_dust("milky-way", {})));
}

void check_pair(const Job& job, const Setup& setup, const GridFile& grid) {
  const std::string &ours = setup.provenance.scene_id, &theirs = grid.provenance.scene_id;
  if (!ours.empty() && !theirs.empty() && ours != theirs) {
    throw Error(
        "{}: scene_id: this grid was made from another snapshot, region or centre than {}; rerun "
        "makegrid",
        job.inputs[1].string(), job.inputs[0].string());
  }
  const Matrix<int32_t>& terms = grid.grid.templates;
  if (!terms.empty() &&
      static_cast<size_t>(std::ranges::max(terms.values)) >= setup.spectra.templates.rows) {
    throw Error("{}: cells/template: refers to a template that {} does not have",
                job.inputs[1].string(), job.inputs[0].string());
  }
}

uint64_t digest_of(const Setup& setup, const Setting& settings) {
  Digest digest;
  const Stars& stars = setup.stars;
  digest.add(stars.position)
      .add(stars.radius)
      .add(stars.templates.values)
      .add(stars.weight.values)
      .add(stars.age);
  digest.add(setup.spectra.wavelength)
      .add(setup.spectra.templates.values)
      .add(setup.spectra.lines.luminosity.values);
  const Medium& medium = setup.medium;
  digest.add(medium.tree.refined).add(std::array{medium.tree.bounds}).add(medium.mass.values);
  digest.add(setup.cell_terms.values).add(setup.cell_weight.values);
  for (const Optics& optics : medium.optics) {
    digest.add(optics.opacity).add(optics.albedo).add(optics.asymmetry).add(optics.phase.values);
  }
  std::vector<std::string> keys = settings.keys();
  std::ranges::sort(keys);
  for (const std::string& key : keys) {
    if (key != "dust" && std::ranges::count(kRunSettings, key) == 0)
      digest.add(key + settings[key].to_json());
  }
  return digest.value();
}

}  // namespace

TransferAxes Setup::axes() const {
  return {channels.continuum, spectra.lines.name, channels.lines,
          is_economy() ? dust_free.continuum : std::vector<double>{}};
}

Channels channels_from(const Setting& settings, const Spectra& spectra) {
  Channels channels{spectra.wavelength, spectra.lines.wavelength};
  const Setting chosen = settings["wavelengths"];
  if (!chosen.is_set()) return channels;
  const auto is_outside = [&](double at) {
    return at < spectra.wavelength.front() || at > spectra.wavelength.back();
  };
  std::vector<double>& list = channels.continuum;
  list = chosen.is_text() ? std::vector(kPaperWavelengths.begin(), kPaperWavelengths.end())
                          : chosen.numbers();
  if (chosen.is_text() ? std::ranges::all_of(list, is_outside)
                       : std::ranges::any_of(list, is_outside)) {
    chosen.fail(fmt::format("must lie within the particles file's {:g} to {:g} um",
                            spectra.wavelength.front(), spectra.wavelength.back()));
  }
  std::ranges::sort(list);
  list.erase(std::unique(list.begin(), list.end()), list.end());
  return channels;
}

DustEmission emission_from(const Setting& settings, const Spectra& spectra) {
  const Setting choice = settings["dust_emission"];
  const bool economy = settings["wavelengths"].is_set();
  if (choice.text() == "none") return DustEmission::kNone;
  if (choice.text() == "auto") {
    if (economy || spectra.wavelength.front() > 0.4 || spectra.wavelength.back() < 100)
      return DustEmission::kNone;
    const bool known =
        settings["grains"].is_set() || std::ranges::all_of(settings["dust"].items(), is_milky_way);
    return known ? DustEmission::kStochastic : DustEmission::kEquilibrium;
  }
  if (spectra.wavelength.size() < 2)
    choice.fail("needs a spectrum, and the particles file has one wavelength");
  if (choice.text() == "template") return DustEmission::kTemplate;
  if (economy) choice.fail("with `wavelengths`, the economy mode, it can only be none or template");
  return choice.text() == "stochastic" ? DustEmission::kStochastic : DustEmission::kEquilibrium;
}

Setup read_setup(const Job& job, Report& report) {
  const Setting& settings = job.settings;
  const ParticlesFile particles(job.inputs[0]);
  Setup setup{particles.provenance(), particles.spectra(), particles.emitting_stars()};
  GridFile grid = read_grid(job.inputs[1]);
  check_pair(job, setup, grid);
  setup.provenance.merge(grid.provenance);
  if (settings["birth_clouds"].is_set()) {
    setup.stars.age = particles.star_ages();
    if (setup.stars.age.size() != setup.stars.size())
      settings["birth_clouds"].fail("the particles file has no stars/age");
  }
  setup.channels = channels_from(settings, setup.spectra);
  setup.dust_free = {setup.spectra.wavelength, setup.channels.lines};
  setup.emission = emission_from(settings, setup.spectra);
  set_up_dust(settings, std::move(grid.grid), setup, report);
  setup.digest = digest_of(setup, settings);
  return setup;
}

void check_dust_tables(const Setting& mcrx_settings) {
  for (const Setting& name : mcrx_settings["dust"].items()) load_dust(name.text(), name.path());
  if (const Setting grains = mcrx_settings["grains"]; grains.is_set()) load_grains(grains, false);
  if (const Setting file = mcrx_settings["infrared_templates"]; file.is_set())
    parse_infrared_templates(read_text(file.path()));
}

}  // namespace sunrise
