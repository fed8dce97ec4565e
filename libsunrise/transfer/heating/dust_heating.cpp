#include "libsunrise/transfer/heating/dust_heating.h"

#include "libsunrise/transfer/heating/dust_heater.h"

namespace sunrise {
BandField trace_in_bands(const Medium& medium, const CellTable& cells, const Emitters& emitters,
                         const CoarseBands& bands, const Sampling& sampling,
                         const std::vector<Camera>& guides,
                         const std::function<void(double)>& progress) {
  BandField light;
  for (const Optics& kind : medium.optics)
    light.optics.push_back(bands.mean_optics(kind, emitters.luminosity()));
  const Scene scene(cells, emitters, bands.gather(emitters.luminosity()), light.optics);
  const Biasing biasing = guides.empty() ? Biasing{}
                                         : make_plan(scene, guides,
                                                     {sampling.seed, 1, sampling.forced_scatterings,
                                                      sampling.roulette, sampling.biasing})
                                               .rules.biasing;
  light.field = trace_radiation_field(scene, medium.tree, sampling, biasing, progress);
  return light;
}

void add_dust_emitters(const Octree& tree, const std::vector<CellEmission>& glow, size_t columns,
                       Emitters& emitters) {
  const std::vector<Emitter> cells = cell_emitters(tree, true);
  for (const CellEmission& kind : glow) {
    if (kind.watts.empty()) {
      emitters.add_cells(tree, kind.terms, kind.weight, kind.templates.columns_from(0, columns),
                         true);
    } else {
      emitters.add_members(cells, kind.terms, kind.weight, kind.watts, kind.templates, columns);
    }
  }
}

HeatedDust heat_dust(const Medium& medium, const CellTable& cells, const Emitters& stars,
                     const Channels& channels, std::vector<EmissionTable>& glow, Sampling sampling,
                     int most_rounds, const Progress& progress) {
  DustHeater heater(medium, cells, stars, channels, glow, sampling, most_rounds);
  while (!heater.is_finished()) heater.trace_round(progress);
  return heater.result();
}

}  // namespace sunrise
