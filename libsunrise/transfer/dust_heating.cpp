#include "libsunrise/transfer/dust_heating.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/core/interpolation.h"

namespace sunrise {
namespace {

constexpr size_t kHeatingBands = 32;  // 128 bytes a cell

// Adds what a field gives each cell's dust: 4 pi times the absorption opacity times J.
void absorb(const BandField& light, double factor, std::vector<Heating>& heating) {
  for (size_t kind = 0; kind < heating.size(); ++kind) {
    const Optics& optics = light.optics[kind];
    Heating& cells = heating[kind];
    std::vector<Bracket> groups;
    std::vector<double> response;
    for (size_t band = 0; band < optics.wavelength.size(); ++band) {
      groups.push_back(cells.columns > 1 ? log_bracket(kPhotonGroups, optics.wavelength[band])
                                         : Bracket{});
      response.push_back(factor * 4 * units::kPi * optics.opacity[band] *
                         (1 - optics.albedo[band]) * units::kKiloparsec * units::kKiloparsec *
                         light.field.unit[band]);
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

std::vector<Heating> unheated(const Medium& medium, const std::vector<Glow>& glow) {
  std::vector<Heating> heating;
  for (const Glow& kind : glow) heating.emplace_back(medium.mass.rows, kind.groups());
  return heating;
}

double total_power(const Medium& medium, const std::vector<Heating>& heating) {
  double watts = 0;
  for (size_t kind = 0; kind < heating.size(); ++kind) {
    for (size_t leaf = 0; leaf < medium.mass.rows; ++leaf)
      watts += medium.mass(leaf, kind) * power_of(heating[kind], leaf);
  }
  return watts;
}

// Sets the dust's light and temperatures.
void light_up(const Medium& medium, const std::vector<Heating>& heating, std::vector<Glow>& glow,
              HeatedDust& dust) {
  dust.glow.clear();
  for (size_t kind = 0; kind < glow.size(); ++kind) {
    std::vector<double> mass(medium.mass.rows);
    for (size_t leaf = 0; leaf < mass.size(); ++leaf) {
      mass[leaf] = medium.mass(leaf, kind);
      const double power = power_of(heating[kind], leaf);
      dust.temperature(leaf, kind) = static_cast<float>(glow[kind].temperature(power));
    }
    dust.glow.push_back(glow[kind].of_cells(heating[kind], mass));
  }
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
  const auto trace = [&](const Emitters& emitters, const std::string& task) {
    return trace_in_bands(medium, cells, emitters,
                          Bands(channels, kHeatingBands, emitters.luminosity()), sampling, {},
                          [&](double done) { progress(task, done); });
  };
  std::vector<Heating> by_stars = unheated(medium, glow);
  absorb(trace(stars, "heating the dust by starlight"), 1, by_stars);
  HeatedDust dust{.temperature = Matrix<float>(cells.leaves(), glow.size())};
  dust.from_stars = total_power(medium, by_stars);
  light_up(medium, by_stars, glow, dust);

  // Infrared light hardly scatters, and heats few cells much. The first rounds are far from the
  // end, so they can be rough.
  constexpr double kRoughShare = 1.0 / 8, kRough = 0.03, kMostBoost = 2;
  sampling.forced_scatterings = 0;
  const double rays = std::ceil(sampling.rays / 2);
  sampling.rays = std::ceil(kRoughShare * rays);
  while (dust.from_stars > 0 && dust.rounds < most_rounds) {
    Emitters glowing(medium.tree);
    add_glow(medium.tree, dust.glow, channels.size(), glowing);
    glowing.finish();
    const BandField light =
        trace(glowing, fmt::format("heating the dust by its own light, round {}", ++dust.rounds));
    std::vector<Heating> heating = unheated(medium, glow);
    absorb(light, 1, heating);
    // Thick dust emits its power many times over, which would multiply the rays' small error in the
    // sum. So they only say how it is shared between absorption and escape.
    const double measured = total_power(medium, heating);
    const double balance =
        measured > 0 ? light.field.emitted / (measured + light.field.escaped) : 1;
    const double absorbed = balance * measured, emitted = dust.from_stars + dust.from_dust;
    dust.unsettled = std::abs(absorbed - dust.from_dust) / dust.from_stars;

    // If the dust went on taking up this share of its light, the rounds would add up to a geometric
    // series. Going straight to its sum leaves only the heating's pattern to settle.
    const double boost = std::clamp(dust.from_stars / std::max(emitted - absorbed, 1e-9 * emitted),
                                    1 / kMostBoost, kMostBoost);
    heating = by_stars;
    absorb(light, boost * balance, heating);
    light_up(medium, heating, glow, dust);
    dust.from_dust = boost * absorbed;
    if (sampling.rays == rays && dust.unsettled < kSettled) break;
    if (dust.unsettled < kRough || 2 * dust.rounds >= most_rounds) sampling.rays = rays;
  }
  return dust;
}

}  // namespace sunrise
