#include "libsunrise/transfer/dust_heating.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/core/interpolation.h"

namespace sunrise {
namespace {

constexpr size_t kHeatingBands = 64;  // 256 bytes a cell

// Adds what a field gives each cell's dust: 4 pi times the absorption opacity times J.
void absorb(const BandField& light, std::vector<Heating>& heating) {
  for (size_t kind = 0; kind < heating.size(); ++kind) {
    const Optics& optics = light.optics[kind];
    Heating& cells = heating[kind];
    std::vector<Bracket> groups;
    std::vector<double> response;
    for (size_t band = 0; band < optics.wavelength.size(); ++band) {
      groups.push_back(cells.columns > 1 ? log_bracket(kPhotonGroups, optics.wavelength[band])
                                         : Bracket{});
      response.push_back(4 * units::kPi * optics.opacity[band] * (1 - optics.albedo[band]) *
                         units::kKiloparsec * units::kKiloparsec * light.field.unit[band]);
    }
    tbb::parallel_for(size_t{0}, cells.rows, [&](size_t leaf) {
      for (size_t band = 0; band < groups.size(); ++band) {
        const double power = response[band] * light.field.values(leaf, band);
        cells(leaf, groups[band].lower) += power * (1 - groups[band].share);
        cells(leaf, groups[band].upper) += power * groups[band].share;
      }
    });
  }
}

double power_of(const Heating& heating, size_t leaf) {
  return std::accumulate(heating.row(leaf).begin(), heating.row(leaf).end(), 0.0);
}

// Sets the dust's light and temperatures, and returns the power that it absorbs.
double light_up(const Medium& medium, const std::vector<Heating>& heating, std::vector<Glow>& glow,
                HeatedDust& dust) {
  double watts = 0;
  dust.glow.clear();
  for (size_t kind = 0; kind < glow.size(); ++kind) {
    std::vector<double> mass(medium.mass.rows);
    for (size_t leaf = 0; leaf < mass.size(); ++leaf) {
      mass[leaf] = medium.mass(leaf, kind);
      const double power = power_of(heating[kind], leaf);
      watts += mass[leaf] * power;
      dust.temperature(leaf, kind) = static_cast<float>(glow[kind].temperature(power));
    }
    dust.glow.push_back(glow[kind].of_cells(heating[kind], mass));
  }
  return watts;
}

}  // namespace

BandField trace_in_bands(const Medium& medium, const CellTable& cells, const Emitters& emitters,
                         const Bands& bands, const Sampling& sampling,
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

void add_glow(const Octree& tree, const std::vector<CellGlow>& glow, size_t columns,
              Emitters& emitters) {
  for (const CellGlow& kind : glow) {
    emitters.add_cells(tree, kind.terms, kind.weight, kind.templates.columns_from(0, columns),
                       true);
  }
}

HeatedDust heat_dust(const Medium& medium, const CellTable& cells, const Emitters& stars,
                     const Channels& channels, std::vector<Glow>& glow, Sampling sampling,
                     int most_rounds, const Progress& progress) {
  const Bands bands(channels, kHeatingBands);
  std::vector<Heating> by_stars;
  for (const Glow& kind : glow) by_stars.emplace_back(cells.leaves(), kind.groups());
  absorb(trace_in_bands(medium, cells, stars, bands, sampling, {},
                        [&](double done) { progress("heating the dust by starlight", done); }),
         by_stars);
  HeatedDust dust{.temperature = Matrix<float>(cells.leaves(), glow.size())};
  dust.from_stars = light_up(medium, by_stars, glow, dust);

  // Infrared light hardly scatters. Every round draws the same random numbers, so that their noise
  // does not pass for change.
  sampling.forced_scatterings = 0;
  sampling.rays = std::ceil(sampling.rays / 2);
  while (dust.from_stars > 0 && dust.rounds < most_rounds) {
    const std::string task =
        fmt::format("heating the dust by its own light, round {}", ++dust.rounds);
    Emitters glowing(medium.tree);
    add_glow(medium.tree, dust.glow, channels.size(), glowing);
    glowing.finish();
    std::vector<Heating> heating = by_stars;
    absorb(trace_in_bands(medium, cells, glowing, bands, sampling, {},
                          [&](double done) { progress(task, done); }),
           heating);
    const double before =
        std::exchange(dust.from_dust, light_up(medium, heating, glow, dust) - dust.from_stars);
    dust.unsettled = (dust.from_dust - before) / dust.from_stars;
    if (dust.unsettled < kSettled) break;
  }
  return dust;
}

}  // namespace sunrise
