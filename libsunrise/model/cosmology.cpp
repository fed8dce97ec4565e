#include "libsunrise/model/cosmology.h"

#include <cmath>
#include <initializer_list>

#include "libsunrise/core/units.h"

namespace sunrise {
namespace {

// Over the critical density today. The massive neutrino follows the fit of Komatsu et al. (2011).
double radiation_density(double hubble, double scale_factor) {
  constexpr double kPhotonsTimesHSquared = 2.47297e-5, kMassOverTemperature = 357.912;
  const double massive =
      std::pow(1 + std::pow(0.3173 * kMassOverTemperature * scale_factor, 1.83), 1 / 1.83);
  const double neutrinos = 0.22710731766 * 3.046 / 3 * (2 + massive);
  return kPhotonsTimesHSquared * 1e4 / (hubble * hubble) * (1 + neutrinos) /
         std::pow(scale_factor, 4);
}

// Of f(a) da, by Gauss's two-point rule in the root of a, in which the early universe is smooth.
template <class Function>
double integrate(double first, double last, int steps, Function f) {
  const double start = std::sqrt(first), step = (std::sqrt(last) - start) / steps;
  double sum = 0;
  for (int i = 0; i < steps; ++i) {
    for (const double offset : {0.5 - 0.5 / std::sqrt(3), 0.5 + 0.5 / std::sqrt(3)}) {
      const double root = start + (i + offset) * step;
      sum += f(root * root) * root * step;
    }
  }
  return sum;
}

}  // namespace

Cosmology Cosmology::planck18() {
  constexpr double kHubble = 67.66, kMatter = 0.30966;
  return {kHubble, kMatter, 1 - kMatter - radiation_density(kHubble, 1), true};
}

double Cosmology::expansion_rate(double a) const {
  const double curvature = 1 - matter - lambda - radiation;
  const double rest =
      has_radiation ? radiation_density(hubble, a) : (curvature + radiation / (a * a)) / (a * a);
  const bool is_constant = w_0 == -1 && w_a == 0;
  const double growth =
      is_constant ? 1 : std::exp(3 * (w_a * (a - 1) - (1 + w_0 + w_a) * std::log(a)));
  return std::sqrt(matter / (a * a * a) + lambda * growth + rest);
}

double Cosmology::time_between(double first, double last) const {
  const double hubble_time = units::kKiloparsec / hubble / units::kYear;
  return hubble_time *
         integrate(first, last, 8, [&](double a) { return 1 / (a * expansion_rate(a)); });
}

double Cosmology::luminosity_distance(double redshift) const {
  const double hubble_distance = units::kSpeedOfLight / hubble;
  return (1 + redshift) * hubble_distance * integrate(1 / (1 + redshift), 1, 100, [&](double a) {
           return 1 / (a * a * expansion_rate(a));
         });
}

}  // namespace sunrise
