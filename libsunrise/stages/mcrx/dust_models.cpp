#include "libsunrise/stages/mcrx/dust_models.h"

#include <fmt/core.h>

#include "libsunrise/core/digest.h"
#include "libsunrise/dust/optics_at.h"
#include "libsunrise/formats/tables/dust_table.h"
#include "libsunrise/formats/tables/emission_tables.h"
#include "libsunrise/formats/tables/grain_tables.h"
#include "libsunrise/io/builtin.h"
#include "libsunrise/stages/mcrx/polarisation.h"

namespace sunrise {
namespace {

// Without a preset, the Magellanic Clouds keep the equilibrium with which they were released.
bool flickers_by_default(const McrxOptions& settings, const FileOption& dust) {
  const std::string name = builtin_dust_name(dust.text());
  if (name == "lmc" || name == "smc") return settings.preset == McrxOptions::Preset::k2026;
  return !name.empty();
}

Emissivity emissivity_of(const McrxOptions& settings, const FileOption& dust, const Optics& table,
                         DustEmission emission) {
  const bool stochastic = emission == DustEmission::kStochastic;
  if (settings.grains.is_set()) {
    return grain_emissivity(
        GrainSolver(load_grains(settings.grains, stochastic), stochastic, GrainSolver::kFewLevels));
  }
  if (!stochastic) return MeanGrain(table).emissivity();
  const std::string name = builtin_dust_name(dust.text());
  if (name.empty()) {
    settings.dust_emission.fail(
        fmt::format("stochastic emission is built in for milky-way, lmc, smc and themis; for '{}' "
                    "give `grains`, or use equilibrium",
                    dust.text()));
  }
  return builtin_emissivity(name);
}

// The built-in dusts whose tables of emission the run takes.
std::vector<std::string> tabulated_dusts(const McrxOptions& settings, DustEmission emission) {
  if (emission == DustEmission::kTemplate && !settings.infrared_templates.is_set())
    return {"milky-way"};
  std::vector<std::string> names;
  if (emission == DustEmission::kStochastic && !settings.grains.is_set()) {
    for (const FileOption& dust : settings.dust) names.push_back(builtin_dust_name(dust.text()));
  }
  return names;
}

uint64_t digest_of_emission(const McrxOptions& settings, DustEmission emission) {
  Digest digest;
  const OptionBase& used = emission == DustEmission::kTemplate
                               ? static_cast<const OptionBase&>(settings.infrared_templates)
                               : settings.grains;
  for (const std::filesystem::path& file : used.setting().files()) {
    if (emission != DustEmission::kNone) digest.add(read_text(file).content);
  }
  if (emission > DustEmission::kTemplate && settings.grains.is_set()) digest.add(kPhotonGroups);
  for (const std::string& name : tabulated_dusts(settings, emission))
    digest.add(builtin_file(builtin_emission_path(name)).value_or(""));
  return digest.value();
}

void cite_papers(const McrxOptions& settings, DustEmission emission, Report& notes) {
  for (const FileOption& dust : settings.dust) {
    const std::string name = builtin_dust_name(dust.text());
    if (name == "themis") {
      notes.cite("THEMIS dust: Jones et al. 2013, A&A, 558, A62");
      notes.cite("THEMIS dust: Jones et al. 2017, A&A, 602, A46");
    } else if (!name.empty()) {
      notes.cite("Dust grains: Weingartner & Draine 2001, ApJ, 548, 296");
      notes.cite("Dust optics: Li & Draine 2001, ApJ, 554, 778");
    }
    if (name == "milky-way") notes.cite("Milky Way dust: Draine 2003, ARA&A, 41, 241");
  }
  const std::vector<std::string> tabulated = tabulated_dusts(settings, emission);
  if (emission == DustEmission::kStochastic || !tabulated.empty())
    notes.cite("Stochastic heating: Guhathakurta & Draine 1989, ApJ, 345, 230");
  if (std::ranges::any_of(tabulated, [](const std::string& name) { return name != "themis"; })) {
    notes.cite("PAH emission: Draine & Li 2007, ApJ, 657, 810");
    notes.cite("Heat content of grains: Draine & Li 2001, ApJ, 551, 807");
  }
  if (emission == DustEmission::kTemplate && !tabulated.empty())
    notes.cite("Infrared templates: Dale et al. 2001, ApJ, 549, 215");
  if (settings.clumps.is_set()) notes.cite("Clumps: Varosi & Dwek 1999, ApJ, 523, 265");
}

LoadedFor::Deciding deciding(const McrxOptions& given) {
  return {&given.dust, &given.grains, &given.infrared_templates, &given.clumps};
}

}  // namespace

void DustModels::require_for(const McrxOptions& settings) const {
  loaded_for.require_same(deciding(settings));
}

DustEmission emission_from(const McrxOptions& settings, const Spectra& spectra) {
  using Asked = McrxOptions::DustEmission;
  const auto& choice = settings.dust_emission;
  const bool economy = settings.wavelengths.is_set();
  if (choice == Asked::kNone) return DustEmission::kNone;
  if (choice == Asked::kAuto) {
    if (economy || spectra.wavelength.front() > 0.4 || spectra.wavelength.back() < 100)
      return DustEmission::kNone;
    const bool known =
        settings.grains.is_set() || std::ranges::all_of(settings.dust, [&](const FileOption& dust) {
          return flickers_by_default(settings, dust);
        });
    return known ? DustEmission::kStochastic : DustEmission::kEquilibrium;
  }
  if (spectra.wavelength.size() < 2)
    choice.fail("needs a spectrum, and the particles file has one wavelength");
  if (choice == Asked::kTemplate) return DustEmission::kTemplate;
  if (economy) choice.fail("with `wavelengths`, the economy mode, it can only be none or template");
  return choice == Asked::kStochastic ? DustEmission::kStochastic : DustEmission::kEquilibrium;
}

DustModels load_dust_models(const McrxOptions& settings, DustEmission emission) {
  DustModels models{.emission = emission, .loaded_for = LoadedFor(deciding(settings))};
  for (const FileOption& name : settings.dust) {
    models.memos.push_back(std::make_shared<EmissionMemo>());
    const Optics& table = models.tables.emplace_back(load_dust(name.text(), name.path()));
    scattering_as_set(table, settings, models.tables.size() - 1);  // refuses before the long work
    if (std::vector<std::string> ignored;
        settings.clumps.is_set() &&
        optics_at(table, std::array{kClumpWavelength}, ignored).opacity[0] == 0)
      settings.clumps.fail("the dust has no opacity at 0.55 um");
    if (emission > DustEmission::kTemplate)
      models.emissivities.push_back(emissivity_of(settings, name, table, emission));
  }
  if (settings.clumps.is_set()) models.mega_grains = builtin_mega_grains();
  if (const FileOption& file = settings.infrared_templates; emission == DustEmission::kTemplate) {
    models.infrared = file.is_set() ? parse_infrared_templates(read_text(file.path()))
                                    : power_law_templates(builtin_emissivity(),
                                                          MeanGrain(load_dust("milky-way", {})));
  }
  models.digest = digest_of_emission(settings, emission);
  cite_papers(settings, emission, models.notes);
  return models;
}

}  // namespace sunrise
