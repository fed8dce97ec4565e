#include "libsunrise/snapshot/plausibility.h"

#include <fmt/core.h>

#include <numeric>

#include "libsunrise/core/sums.h"
#include "libsunrise/core/units.h"
#include "libsunrise/snapshot/quantile.h"

namespace sunrise {
namespace {

void note_absurd(const std::string& what, const char* settings, Report& report) {
  report.warnings.push_back(fmt::format("{}, which is implausible; check the {}", what, settings));
}

// About the particles' own middle, wherever the centre was put.
double half_radius(const std::vector<Vec3>& position) {
  Vec3 middle;
  for (int axis = 0; axis < 3; ++axis)
    middle[axis] = median_of(position.size(), [&](size_t i) { return position[i][axis]; });
  return median_of(position.size(), [&](size_t i) { return norm(position[i] - middle); });
}

// The limits lie well beyond what is observed or simulated. The densest stellar systems have
// 1e11 Msun/kpc2 (Hopkins et al. 2010).
template <class Kind>
void note_absurd_kind(const Kind& particles, const char* kind, double lightest, bool fills_a_box,
                      Report& report) {
  constexpr double kHeaviest = 1e11, kDensest = 1e12, kWidest = 1000, kFastest = 2e4,
                   kRichest = 0.15;
  if (particles.size() == 0) return;
  const double total = sum_of(particles.mass), heaviest = std::ranges::max(particles.mass);
  const double radius = half_radius(particles.position);
  if (heaviest > kHeaviest || heaviest < lightest) {
    note_absurd(
        fmt::format("the {} weigh {:.3g} Msun, and up to {:.3g} Msun each", kind, total, heaviest),
        "unit of mass (setting `units`)", report);
  } else if (particles.size() >= 20 && radius > 0 &&
             (total > kDensest * 2 * units::kPi * radius * radius ||
              (radius > kWidest && !fills_a_box))) {
    note_absurd(fmt::format("the {} weigh {:.3g} Msun, and half of them lie within {:.3g} kpc",
                            kind, total, radius),
                "units of length and mass (setting `units`)", report);
  }
  const double speed = median_of(particles.size(), [&](size_t i) {
    return norm({particles.velocity(i, 0), particles.velocity(i, 1), particles.velocity(i, 2)});
  });
  if (speed > kFastest) {
    note_absurd(fmt::format("the {} move at {:.3g} km/s", kind, speed),
                "unit of velocity (setting `units`)", report);
  }
  const double metals = std::inner_product(particles.mass.begin(), particles.mass.end(),
                                           particles.metallicity.begin(), 0.0);
  if (metals > kRichest * total) {
    note_absurd(fmt::format("the {} have a mean metallicity of {:.3g}", kind, metals / total),
                "array and its column, which must be a mass fraction (settings `fields`, "
                "`metallicity_columns`)",
                report);
  }
}

void note_absurd_gas(const Gas& gas, Report& report) {
  constexpr double kQuickest = 1e6;  // yr; the strongest starbursts use up their gas in 1e7
  const double mass = sum_of(gas.mass), rate = sum_of(gas.sfr);
  if (rate * kQuickest > mass) {
    note_absurd(fmt::format("{:.3g} Msun of gas form {:.3g} Msun/yr", mass, rate),
                "unit of the star-formation rates (setting `units` puts the arrays' own aside)",
                report);
  }
  const double temperature =
      median_of(gas.temperature.size(), [&](size_t i) { return gas.temperature[i]; });
  if (temperature > 1e10) {
    note_absurd(fmt::format("half the gas is at over {:.3g} K", temperature),
                "unit of its energy (settings `units`, `fields`)", report);
  }
  const double kernel = median_of(gas.size(), [&](size_t i) { return gas.radius[i]; });
  if (const double radius = half_radius(gas.position);
      gas.size() >= 100 && radius > 0 && kernel > 30 * radius) {
    note_absurd(
        fmt::format("half the gas lies within {:.3g} kpc, with smoothing lengths of {:.3g} kpc",
                    radius, kernel),
        "unit of those (settings `units`, `fields`)", report);
  }
}

// The distance to the `rank`th nearest particle, counted from 0.
double distance_to(std::span<const Vec3> position, Vec3 from, size_t rank) {
  std::vector<double> nearest(rank + 1, INFINITY);  // a heap of squares
  for (const Vec3& point : position) {
    const double square = dot(point - from, point - from);
    if (square >= nearest[0]) continue;
    std::ranges::pop_heap(nearest);
    nearest.back() = square;
    std::ranges::push_heap(nearest);
  }
  return std::sqrt(nearest[0]);
}

}  // namespace

void note_absurd_totals(const GatheredGalaxy& galaxy, Report& report) {
  const Gas& gas = galaxy.gas;
  const RawStars& raw = galaxy.stars;
  note_absurd_kind(raw.stars, "stars", 0.05, galaxy.is_cosmological, report);
  note_absurd_kind(gas, "gas particles", 5e-4, true, report);
  note_absurd_gas(gas, report);
  double initial = 0, present = 0;
  for (size_t i = 0; i < raw.stars.size(); ++i) {
    if (raw.initial_mass[i] > 0) initial += raw.initial_mass[i], present += raw.stars.mass[i];
  }
  if (initial > 5 * present || initial < 0.8 * present) {
    note_absurd(
        fmt::format("stars that were born with {:.3g} Msun now have {:.3g} Msun", initial, present),
        "initial masses (settings `fields`, `mass_is`)", report);
  }
}

// The centre is empty if its neighbours lie much further off than those of a typical particle.
void note_empty_centre(std::span<const Vec3> position, std::string_view kind, Report& report) {
  constexpr size_t kProbes = 31, kNeighbours = 8;
  constexpr double kSparser = 4, kNear = 2, kFar = 30;  // the last two in kpc
  if (position.empty()) return;
  const size_t rank = std::min(kNeighbours, position.size() - 1);
  const double nearest = distance_to(position, {}, 0), gap = distance_to(position, {}, rank);
  const double usual = median_of(position.size(), [&](size_t i) { return norm(position[i]); });
  if (gap <= std::min(kNear, usual / 3)) return;
  const double spacing = median_of(kProbes, [&](size_t i) {
    return distance_to(position, position[i * position.size() / kProbes], rank);
  });
  if (nearest < kFar && gap <= kSparser * spacing) return;
  report.warnings.push_back(
      fmt::format("the centre has few or no {} near it: the nearest is {:.3g} kpc away, and half "
                  "lie beyond {:.3g} kpc "
                  "(settings `centre`, `centre_units`)",
                  kind, nearest, usual));
}

// Above 1e6 K grains are sputtered away in 1e5 yr / (n cm3) (Draine and Salpeter 1979).
void note_hot_gas(const Gas& gas, Report& report) {
  constexpr double kHot = 1e6;
  double all = 0, hot = 0, forming = 0;
  for (size_t i = 0; i < gas.temperature.size(); ++i) {
    const double metals = static_cast<double>(gas.mass[i]) * gas.metallicity[i];
    all += metals;
    if (gas.temperature[i] >= kHot)
      hot += metals, forming += !gas.sfr.empty() && gas.sfr[i] > 0 ? metals : 0;
  }
  if (!(hot > 0.01 * all)) return;
  report.warnings.push_back(fmt::format(
      "{:.3g}% of the metals are in hot gas above 1e6 K, where grains do not last; it "
      "gets dust like the rest unless makegrid has a `dust_recipe`, such as `camps2016`{}",
      100 * hot / all,
      forming > 0 ? fmt::format(" ({:.3g}% are in such gas that forms stars, whose "
                                "temperature may be an effective one)",
                                100 * forming / all)
                  : ""));
}

void note_stars_older_than_the_universe(const GatheredGalaxy& galaxy, Report& report) {
  const Stars& stars = galaxy.stars.stars;
  const double universe =
      galaxy.is_cosmological ? galaxy.facts.time : Cosmology::planck18().time_between(0, 1);
  const auto count =
      std::ranges::count_if(stars.age, [&](float age) { return age > 1.001 * universe; });
  if (count == 0) return;
  report.warnings.push_back(
      fmt::format("{} stars are older than the universe, which is {:.3g} Gyr old at redshift "
                  "{:.3g}: up to {:.3g} Gyr "
                  "(settings `disk`, `bulge`, `units`)",
                  count, universe / 1e9, galaxy.facts.redshift, std::ranges::max(stars.age) / 1e9));
}

}  // namespace sunrise
