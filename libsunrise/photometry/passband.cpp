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

double Passband::of_lines(std::span<const double> lines) const {
  return std::transform_reduce(lines.begin(), lines.end(), line_weights.begin(), 0.0);
}

Passband passband(const Filter& filter, std::span<const double> wavelength, double redshift,
                  bool intergalactic) {
  return passband(filter, wavelength, redshift, intergalactic, {});
}

Passband passband(const Filter& filter, std::span<const double> wavelength, double redshift,
                  bool intergalactic, std::span<const double> lines) {
  std::vector<double> observed, weights(wavelength.size());
  for (const double rest : wavelength) observed.push_back(rest * (1 + redshift));
  double whole = 0, outside = 0;
  integrate(filter, observed, [&](double at, double response) {
    whole += response / at;
    const size_t upper = std::ranges::upper_bound(observed, at) - observed.begin();
    if (upper == 0 || upper == observed.size()) {
      outside += std::abs(response) / at;
      return;
    }
    const double weight =
        response * at * (intergalactic ? intergalactic_transmission(at, redshift) : 1);
    const double along = (at - observed[upper - 1]) / (observed[upper] - observed[upper - 1]);
    weights[upper - 1] += weight * (1 - along);
    weights[upper] += weight * along;
  });
  Passband band{.uncovered = outside / whole};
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
                                (1 + redshift) *
                                (intergalactic ? intergalactic_transmission(at, redshift) : 1) /
                                whole * units::kMicron / units::kSpeedOfLight / units::kJansky);
  }
  return band;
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
