#include "libsunrise/stages/mcrx/transfer_inputs.h"

#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/core/interpolation.h"
#include "libsunrise/dust/clumps.h"
#include "libsunrise/formats/products/grid_file.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/formats/tables/dust_table.h"
#include "libsunrise/model/wavelength_grid.h"
#include "libsunrise/stages/mcrx/cameras.h"
#include "libsunrise/stages/mcrx/run_id.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

// Table 2 of Jonsson (2006), in micron.
constexpr std::array kPaperWavelengths{0.0209, 0.0503, 0.0718, 0.0906, 0.138, 0.156, 0.183,
                                       0.204,  0.239,  0.254,  0.267,  0.345, 0.394, 0.415,
                                       0.486,  0.488,  0.656,  0.658,  0.9,   1.8,   4.99};

// In the order of DustEmission.
constexpr std::array kEmissionNames{"none", "template", "equilibrium", "stochastic"};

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

Optics clumped(const Setting& settings, const Optics& table, Optics optics, Report& report) {
  const Setting clumps = settings["clumps"];
  if (!clumps.is_set()) return optics;
  const double visual = optics_at(table, std::array{0.55}, report.warnings).opacity[0];
  if (visual == 0) clumps.fail("the dust has no opacity at 0.55 um");
  return with_clumps(std::move(optics),
                     {clumps["share"].number(), clumps["optical_depth"].number() / visual});
}

void set_up_dust(const Setting& settings, Grid grid, TransferInputs& inputs, Report& report) {
  const std::vector<Setting> names = settings["dust"].items();
  Medium& medium = inputs.medium;
  medium.mass = dust_masses(settings, grid.metal_mass, names.size());
  medium.tree = std::move(grid.tree);
  inputs.cell_terms = std::move(grid.templates);
  inputs.cell_weight = std::move(grid.weight);
  if (inputs.is_heated()) {
    inputs.cmb_temperature = settings["cmb_temperature"].is_set()
                                 ? settings["cmb_temperature"].number()
                                 : units::kCmbTemperature * (1 + inputs.provenance.facts.redshift);
  }
  for (size_t kind = 0; kind < medium.mass.columns; ++kind) {
    const Setting& name = names[kind % names.size()];
    const Optics table = load_dust(name.text(), name.path());
    medium.optics.push_back(clumped(
        settings, table, optics_at(table, inputs.channels.wavelengths(), report.warnings), report));
    if (inputs.is_heated()) {
      inputs.glow.emplace_back(table, emissivity_of(settings, name, table, inputs.emission),
                               inputs.channels.continuum, inputs.cmb_temperature);
      inputs.heated_tables.push_back(table);
    }
  }
  if (inputs.emission != DustEmission::kTemplate) return;
  const Setting file = settings["infrared_templates"];
  inputs.infrared = file.is_set() ? parse_infrared_templates(read_text(file.path()))
                                  : power_law_templates(builtin_emissivity(),
                                                        MeanGrain(load_dust("milky-way", {})));
}

void check_pair(const Job& job, const TransferInputs& inputs, const GridFile& grid) {
  const std::string &ours = inputs.provenance.scene_id, &theirs = grid.provenance.scene_id;
  if (!ours.empty() && !theirs.empty() && ours != theirs) {
    throw Error(
        "{}: scene_id: this grid was made from another snapshot, region or centre than {}; rerun "
        "makegrid",
        job.inputs[1].string(), job.inputs[0].string());
  }
  const Matrix<int32_t>& terms = grid.grid.templates;
  if (!terms.empty() &&
      static_cast<size_t>(std::ranges::max(terms.values)) >= inputs.spectra.templates.rows) {
    throw Error("{}: cells/template: refers to a template that {} does not have",
                job.inputs[1].string(), job.inputs[0].string());
  }
}

// There the light is that of the dust-free cube, and of the template.
std::vector<size_t> channels_beyond(const std::vector<double>& wavelength, double last) {
  std::vector<size_t> channels;
  for (const double at : {2.2 * last, 12.0, 60.0, 200.0, 600.0}) {
    const size_t channel = log_bracket(wavelength, at).upper;
    if (at > 1.5 * last && wavelength[channel] > last)
      channels.push_back(channel), last = wavelength[channel];
  }
  return channels;
}

void resolve_emission(const Setting& settings, const TransferInputs& inputs, Report& report) {
  if (inputs.is_heated() && !settings["cmb_temperature"].is_set())
    report.resolve("cmb_temperature", inputs.cmb_temperature);
  if (inputs.emission != DustEmission::kTemplate && settings["infrared_templates"].is_set())
    report.warnings.emplace_back(
        "`infrared_templates` goes unused without `dust_emission: template`");
  if (!inputs.is_heated() && settings["grains"].is_set())
    report.warnings.emplace_back("`grains` goes unused, since the dust is not heated");
  if (settings["dust_emission"].text() != "auto") return;
  report.resolve("dust_emission", kEmissionNames.at(static_cast<size_t>(inputs.emission)));
  if (inputs.emission == DustEmission::kEquilibrium) {
    report.warnings.emplace_back(
        "`dust_emission: auto` is equilibrium for this dust, which leaves out the small grains, "
        "and with them most of the light from 3 to 30 um; give `grains` to have them");
  } else if (inputs.emission == DustEmission::kNone && inputs.spectra.wavelength.back() > 3) {
    report.warnings.push_back(fmt::format(
        "`dust_emission: auto` is none {}, so the dust gives back no light",
        settings["wavelengths"].is_set() ? "in the economy mode"
                                         : "where the wavelengths do not span 0.4 to 100 um"));
  }
}

}  // namespace

TransferAxes TransferInputs::axes() const {
  TransferAxes axes{channels.continuum, spectra.lines.name, channels.lines,
                    is_economy() ? dust_free.continuum : std::vector<double>{}};
  for (const size_t channel : sampled)
    axes.sampled_wavelength.push_back(channels.continuum[channel]);
  for (const size_t channel : sampled_beyond)
    axes.sampled_wavelength.push_back(dust_free.continuum[channel]);
  return axes;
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

// The correlation of the pixels' noise changes slowly with wavelength.
std::vector<size_t> sampled_channels(const std::vector<double>& wavelength) {
  constexpr size_t kMost = 12;
  constexpr double kFarUltraviolet = 0.13;
  std::vector<size_t> channels;
  for (const double at :
       log_spaced(std::clamp(kFarUltraviolet, wavelength.front(), wavelength.back()),
                  wavelength.back(), kMost)) {
    const Bracket place = log_bracket(wavelength, at);
    channels.push_back(place.share < 0.5 ? place.lower : place.upper);
  }
  channels.erase(std::unique(channels.begin(), channels.end()), channels.end());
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

TransferInputs read_inputs(const Job& job, Report& report) {
  const Setting& settings = job.settings;
  const ParticlesFile particles(job.inputs[0]);
  TransferInputs inputs{particles.provenance(), particles.spectra(), particles.emitting_stars()};
  GridFile grid = read_grid(job.inputs[1]);
  check_pair(job, inputs, grid);
  inputs.provenance.merge(grid.provenance);
  std::vector<float> ages = particles.star_ages();
  if (!ages.empty()) inputs.oldest_star = std::ranges::max(ages);
  if (settings["birth_clouds"].is_set()) {
    if (ages.size() != inputs.stars.size())
      settings["birth_clouds"].fail("the particles file has no stars/age");
    inputs.stars.age = std::move(ages);
  }
  inputs.channels = channels_from(settings, inputs.spectra);
  inputs.dust_free = {inputs.spectra.wavelength, inputs.channels.lines};
  inputs.emission = emission_from(settings, inputs.spectra);
  set_up_dust(settings, std::move(grid.grid), inputs, report);
  resolve_emission(settings, inputs, report);
  const double field = settings["field"].is_set() ? settings["field"].number()
                                                  : fitting_field(inputs.stars, inputs.medium.tree);
  if (!settings["field"].is_set()) {
    report.resolve("field", field);
    const auto beyond =
        std::ranges::count_if(inputs.stars.position, [&](Vec3 at) { return norm(at) > field / 2; });
    if (const double share =
            static_cast<double>(beyond) / static_cast<double>(inputs.stars.size() + 1);
        share > 0.031)
      report.warnings.push_back(fmt::format(
          "{:.2g}% of the stars lie beyond the default field, most of them far (setting `field`)",
          100 * share));
  }
  inputs.cameras = cameras_from(settings, field, inputs.provenance.facts.spin);
  if (settings["pixel_errors"].flag()) inputs.sampled = sampled_channels(inputs.channels.continuum);
  if (!inputs.sampled.empty())
    inputs.sampled_beyond =
        channels_beyond(inputs.dust_free.continuum, inputs.channels.continuum.back());
  inputs.digest = digest_of(job, inputs, inputs.cameras);
  return inputs;
}

void check_settings(const Setting& settings) {
  check_dust_tables(settings);
  chosen_cameras(settings, cameras_from(settings, 1, Vec3{0, 0, 1}).size());
  for (const Setting& source : settings["sources"].items()) {
    if (source["kind"].text() == "beam" && norm(source["direction"].vec3()) == 0)
      source["direction"].fail("must not be 0");
  }
  // Of all inputs, these ask least: wavelengths for which `auto` is none, and a grid with a column
  // for each kind.
  const DustEmission emission = emission_from(settings, {.wavelength = {1, 2}});
  const std::vector<Setting> names = settings["dust"].items();
  dust_masses(settings,
              Matrix<double>(0, settings["dust_to_metals"].items().size() > 1 ? 1 : names.size()),
              names.size());
  for (const Setting& name : names) {
    const Optics table = load_dust(name.text(), name.path());
    Report ignored;
    clumped(settings, table, table, ignored);
    if (emission > DustEmission::kTemplate) emissivity_of(settings, name, table, emission);
  }
  if (settings["add_to"].is_set())
    read_provenance(Hdf5Reader(settings["add_to"].path()), Format::kTransfer);
}

void check_dust_tables(const Setting& mcrx_settings) {
  for (const Setting& name : mcrx_settings["dust"].items()) load_dust(name.text(), name.path());
  if (const Setting grains = mcrx_settings["grains"]; grains.is_set()) load_grains(grains, false);
  if (const Setting file = mcrx_settings["infrared_templates"]; file.is_set())
    parse_infrared_templates(read_text(file.path()));
}

}  // namespace sunrise
