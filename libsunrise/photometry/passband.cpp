#include "libsunrise/photometry/passband.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "libsunrise/core/units.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

// Calls take(wavelength, response times its width) at Gauss's two points between all the nodes.
template <class Take>
void integrate(const Filter& filter, std::vector<double> nodes, Take take) {
  nodes.insert(nodes.end(), filter.wavelength.begin(), filter.wavelength.end());
  std::ranges::sort(nodes);
  for (size_t i = 1; i < nodes.size(); ++i) {
    for (const double offset : {0.5 - 0.5 / std::sqrt(3), 0.5 + 0.5 / std::sqrt(3)}) {
      const double at = std::lerp(nodes[i - 1], nodes[i], offset);
      const double response =
          value_at(filter.wavelength, filter.response, at) * (nodes[i] - nodes[i - 1]) / 2;
      if (response != 0) take(at, response);
    }
  }
}

constexpr size_t kCubicNodes = 4;

// Where the continuum is smooth, and the steps about the band are wider than it yet short and even
// enough for a cubic.
bool wants_cubic(const Filter& filter, std::span<const double> observed, double redshift) {
  constexpr double kFarInfrared = 60, kWidestStep = 1.2, kMostUneven = 2;
  const double shortest = filter.wavelength.front(), longest = filter.wavelength.back();
  if (!filter.is_flat || observed.size() < kCubicNodes || shortest < kFarInfrared * (1 + redshift))
    return false;
  const size_t upper = std::min<size_t>(
      std::ranges::upper_bound(observed, shortest) - observed.begin(), observed.size() - 1);
  std::vector<double> steps;
  for (size_t i = std::max<size_t>(upper, 3) - 2; i < std::min(upper + 3, observed.size()); ++i)
    steps.push_back(std::log(observed[i] / observed[i - 1]));
  const auto [least, most] = std::ranges::minmax(steps);
  return std::log(longest / shortest) < most && most < std::log(kWidestStep) &&
         most < kMostUneven * least;
}

// Lagrange's weights. `upper` is the first node beyond `at`.
void add_cubic(std::span<const double> nodes, size_t upper, double at, double weight,
               std::span<double> weights) {
  const size_t first = std::min(std::max<size_t>(upper, 2) - 2, nodes.size() - kCubicNodes);
  for (size_t i = first; i < first + kCubicNodes; ++i) {
    double share = 1;
    for (size_t j = first; j < first + kCubicNodes; ++j) {
      if (j != i) share *= std::log(at / nodes[j]) / std::log(nodes[i] / nodes[j]);
    }
    weights[i] += weight * share;
  }
}

}  // namespace

// By the trapezoid rule on the curve's own points, as catalogues of filters give it.
double Filter::pivot() const {
  double above = 0, below = 0;
  for (size_t i = 1; i < wavelength.size(); ++i) {
    const double lower = wavelength[i - 1], upper = wavelength[i];
    above += (response[i - 1] * lower + response[i] * upper) * (upper - lower);
    below += (response[i - 1] + response[i]) * std::log(upper / lower);
  }
  return std::sqrt(above / below);
}

double Passband::flux_density(std::span<const double> spectrum) const {
  return std::transform_reduce(weights.begin(), weights.end(), spectrum.data() + first, 0.0);
}

double Passband::of_lines(std::span<const double> fluxes) const {
  if (fluxes.empty()) return 0;
  double sum = 0;
  for (const size_t line : lines) sum += fluxes[line] * line_weights[line];
  return sum;
}

Passband passband(const Filter& filter, std::span<const double> wavelength, double redshift,
                  bool intergalactic) {
  return passband(filter, wavelength, redshift, intergalactic, {});
}

Passband passband(const Filter& filter, std::span<const double> wavelength, double redshift,
                  bool intergalactic, std::span<const double> lines) {
  using enum IntergalacticMedium::Model;
  return passband(filter, wavelength, {intergalactic ? kMadau : kNone, redshift}, lines);
}

Passband passband(const Filter& filter, std::span<const double> wavelength,
                  const IntergalacticMedium& medium, std::span<const double> lines) {
  const double redshift = medium.redshift;
  std::vector<double> observed, weights(wavelength.size());
  for (const double rest : wavelength) observed.push_back(rest * (1 + redshift));
  std::vector<double> nodes = medium.nodes();
  nodes.insert(nodes.end(), observed.begin(), observed.end());
  const bool is_curved = wants_cubic(filter, observed, redshift);
  double whole = 0, outside = 0;
  integrate(filter, std::move(nodes), [&](double at, double response) {
    whole += response / at;
    const size_t upper = std::ranges::upper_bound(observed, at) - observed.begin();
    if (upper == 0 || upper == observed.size()) {
      outside += std::abs(response) / at;
      return;
    }
    const double weight = response * at * medium.transmission(at);
    if (is_curved) return add_cubic(observed, upper, at, weight, weights);
    const double along = (at - observed[upper - 1]) / (observed[upper] - observed[upper - 1]);
    weights[upper - 1] += weight * (1 - along);
    weights[upper] += weight * along;
  });
  Passband band{.uncovered = outside / whole, .is_curved = is_curved};
  while (!weights.empty() && weights.back() == 0) weights.pop_back();
  for (const double weight : weights) {
    if (weight == 0 && band.weights.empty()) {
      ++band.first;
    } else {
      band.weights.push_back(weight / whole * units::kMicron / units::kSpeedOfLight /
                             units::kJansky);
    }
  }
  for (const double rest : lines) {
    const double at = rest * (1 + redshift);
    band.line_weights.push_back(value_at(filter.wavelength, filter.response, at) * at *
                                (1 + redshift) * medium.line_transmission(rest) / whole *
                                units::kMicron / units::kSpeedOfLight / units::kJansky);
    if (band.line_weights.back() != 0) band.lines.push_back(band.line_weights.size() - 1);
  }
  return band;
}

Filter flat_filter(double shortest, double longest, bool counts_energy) {
  constexpr double kWidestStep = 0.002, kFewestSteps = 64;
  const double steps = std::max(kFewestSteps, std::log(longest / shortest) / kWidestStep);
  Filter filter{.wavelength = log_spaced(shortest, longest, static_cast<size_t>(steps) + 1),
                .is_flat = true};
  for (const double at : filter.wavelength)
    filter.response.push_back(counts_energy ? shortest / at : 1);
  return filter;
}

double ab_magnitude(double jansky) { return 8.9 - 2.5 * std::log10(std::max(jansky, 0.0)); }

// A straight line in the logarithms, without the bump of Milky Way dust.
double ultraviolet_slope(std::span<const double> wavelength, std::span<const double> spectrum) {
  double count = 0, x = 0, y = 0, xx = 0, xy = 0;
  for (size_t i = 0; i < wavelength.size(); ++i) {
    const double at = wavelength[i];
    if (at < 0.1268 || at > 0.258 || (at > 0.195 && at < 0.24) || !(spectrum[i] > 0)) continue;
    const double log_at = std::log(at), log_value = std::log(spectrum[i]);
    ++count, x += log_at, y += log_value, xx += log_at * log_at, xy += log_at * log_value;
  }
  return count < 2 ? NAN : (count * xy - x * y) / (count * xx - x * x);
}

}  // namespace sunrise
