#include "libsunrise/stages/mcrx/dust_models.h"

#include <fmt/core.h>

#include "libsunrise/core/digest.h"
#include "libsunrise/dust/optics_at.h"
#include "libsunrise/formats/tables/dust_table.h"
#include "libsunrise/formats/tables/emission_tables.h"
#include "libsunrise/formats/tables/grain_tables.h"

namespace sunrise {
namespace {

bool is_milky_way(const FileOption& dust) { return builtin_dust_name(dust.text()) == "milky-way"; }

Emissivity emissivity_of(const McrxOptions& settings, const FileOption& dust, const Optics& table,
                         DustEmission emission) {
  const bool stochastic = emission == DustEmission::kStochastic;
  if (settings.grains.is_set()) {
    return grain_emissivity(GrainSolver(load_grains(settings.grains, stochastic), stochastic));
  }
  if (!stochastic) return MeanGrain(table).emissivity();
  if (!is_milky_way(dust)) {
    settings.dust_emission.fail(
        fmt::format("stochastic emission is built in for milky-way alone; for '{}' give `grains`, "
                    "or use equilibrium",
                    dust.text()));
  }
  return builtin_emissivity();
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
    const bool known = settings.grains.is_set() || std::ranges::all_of(settings.dust, is_milky_way);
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
    const Optics& table = models.tables.emplace_back(load_dust(name.text(), name.path()));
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
  Digest digest;
  const OptionBase& used = emission == DustEmission::kTemplate
                               ? static_cast<const OptionBase&>(settings.infrared_templates)
                               : settings.grains;
  for (const std::filesystem::path& file : used.setting().files()) {
    if (emission != DustEmission::kNone) digest.add(read_text(file).content);
  }
  models.digest = digest.value();
  return models;
}

}  // namespace sunrise
