#include "libsunrise/formats/stellar/stellar_grid.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

// Names the file and the metallicity in each message.
struct Checker {
  const StellarPopulation& population;
  const std::string& origin;

  template <class... Args>
  [[noreturn]] void fail(std::string_view field, fmt::format_string<Args...> cause,
                         Args&&... args) const {
    throw Error("{}: {} at Z = {:g}: {}", origin, field, population.metallicity,
                fmt::format(cause, std::forward<Args>(args)...));
  }

  void rising(std::string_view field, std::span<const double> values) const {
    if (values.size() < 2) fail(field, "needs at least two values");
    for (size_t i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values[i]) || values[i] < 0 || (i > 0 && values[i] <= values[i - 1]))
        fail(field, "must rise from 0 or above, and value {} is {:g}", i + 1, values[i]);
    }
  }

  // `values` has one row for each age.
  void within(std::string_view field, std::span<const double> values, double highest) const {
    const auto bad = std::ranges::find_if(
        values, [&](double value) { return !(value >= 0 && value <= highest); });
    if (bad == values.end()) return;
    fail(field, "holds {:g} at the age of {:g} yr, and must lie from 0 to {:g}", *bad,
         population.age[(bad - values.begin()) / (values.size() / population.age.size())], highest);
  }

  void axes() const {
    if (!(population.metallicity >= 0 && population.metallicity <= 0.25)) {
      throw Error("{}: metallicity: {:g} is no mass fraction of metals, such as 0.02", origin,
                  population.metallicity);
    }
    const std::vector<double>&age = population.age, &wavelength = population.wavelength;
    rising("age", age);
    if (age.back() < 1e5 || age.back() > 1e12)
      fail("age", "ends at {:g} yr; check its unit", age.back());
    rising("wavelength", wavelength);
    if (wavelength.front() < 1e-9 || wavelength.front() > 1 || wavelength.back() < 0.1 ||
        wavelength.back() > 1e9) {
      fail("wavelength", "runs from {:g} to {:g} um, where stars do not shine; check its unit",
           wavelength.front(), wavelength.back());
    }
  }

  // Bursts have 1e2 to 1e4 Lsun/Msun when young and 0.1 to 1 at 10 Gyr, about as 1/age. The bounds
  // leave room for any mass function, and for a grid that covers only the optical.
  void brightness(std::span<const double> light) const {
    const size_t peak = std::ranges::max_element(light) - light.begin();
    const double found = light[peak] / units::kSolarLuminosity;
    const double typical = 1e3 * std::pow(std::max(1.0, population.age[peak] / 3e6), -0.95);
    if (found > 100 * typical || found < typical / 300) {
      fail("luminosity",
           "{:.3g} Lsun at the age of {:g} yr, where a burst of one solar mass has about {:.0e}; "
           "check its unit and its mass, and that it is a burst",
           found, population.age[peak], typical);
    }
  }

  // Only a population without metals may have no stars that last.
  void shining(std::span<const double> light) const {
    const size_t dark = std::ranges::find(light, 0.0) - light.begin();
    if (dark < light.size() &&
        population.age[dark] < (population.metallicity > 1e-6 ? 1.4e10 : 2e6))
      fail("luminosity",
           "is 0 at every wavelength at the age of {:g} yr, so it is damaged or not a burst",
           population.age[dark]);
  }

  // A burst is brightest within its first 15 Myr, and then fades about as 1/age. Stars that go on
  // forming make it brighten, or fade slowly.
  void fading(std::span<const double> light) const {
    const std::vector<double>& age = population.age;
    const auto at = [&](double time) { return log_bracket(age, time).power_law(light); };
    const double early = std::max(age.front(), 1e7), late = std::min(age.back(), 30 * early);
    const bool brightens = std::ranges::max(light) > 5 * std::max(light[0], at(3e5));
    if (brightens || (late > 4 * early && at(late) > at(early) * std::pow(late / early, -0.3))) {
      fail("luminosity",
           "does not fade with age, so its stars go on forming; an instantaneous burst is needed");
    }
  }

  // A history that is divided by the mass formed so far does fade, but keeps its O stars. At 200
  // Myr it has above 3e16 ionising photons a second for each W, and a burst below 4e15, even with
  // binaries. Stars without metals are hotter.
  void cooling(std::span<const double> light, std::span<const double> photons) const {
    const std::vector<double>& age = population.age;
    const size_t row = log_bracket(age, 2e8).upper;
    if (age[row] >= 1e8 && population.metallicity > 1e-6 && photons[row] > 2e16 * light[row]) {
      fail("luminosity",
           "is still that of O stars at {:g} yr, so its stars go on forming; an instantaneous "
           "burst is needed",
           age[row]);
    }
  }

  // `photons` are those of the spectra, which may cover only a part of the ionising range.
  void rates(std::span<const double> photons) const {
    within("ionising rate", population.ionising_rate, 1e50);
    const size_t peak = std::ranges::max_element(photons) - photons.begin();
    const double given = population.ionising_rate[peak];
    if (given < photons[peak] / 10 ||
        (population.wavelength.front() < 0.03 && photons[peak] > 0 && given > 10 * photons[peak])) {
      fail("ionising rate", "{:.3g} /s at the age of {:g} yr, where its spectrum has {:.3g}", given,
           population.age[peak], photons[peak]);
    }
  }
};

// Tables are interpolated in the logarithm of age. Stars hardly change in their first 1e4 yr, so
// the row of age 0 can stand there.
void make_ages_positive(std::vector<double>& age) {
  if (age[0] < 1) age[0] = std::max(age[0], std::min(1e4, age[1] / 2));
}

// The spectrum drops at the Lyman limit, so its last value below is held up to there.
double photons_to_the_limit(std::span<const double> wavelength, std::span<const double> spectrum) {
  const size_t count =
      std::ranges::upper_bound(wavelength, units::kLymanLimit) - wavelength.begin();
  if (count == 0) return 0;
  const std::array ends{wavelength[count - 1], units::kLymanLimit};
  return ionising_photons(wavelength, spectrum) +
         ionising_photons(ends, std::array{spectrum[count - 1], spectrum[count - 1]});
}

}  // namespace

double ionising_photons(std::span<const double> wavelength, std::span<const double> spectrum) {
  std::vector<double> photons;
  for (size_t i = 0; i < wavelength.size() && wavelength[i] <= units::kLymanLimit; ++i) {
    photons.push_back(spectrum[i] * wavelength[i] * units::kMicron /
                      (units::kPlanck * units::kSpeedOfLight));
  }
  return integral(wavelength.first(photons.size()), photons);
}

void finish_population(StellarPopulation& population, const std::string& origin) {
  const Checker check{population, origin};
  check.axes();
  make_ages_positive(population.age);
  check.within("luminosity", population.stellar.values, 1e100);
  check.within("transmitted luminosity", population.transmitted.values, 1e100);
  check.within("nebular luminosity", population.nebular.values, 1e100);
  check.within("line luminosity", population.lines.luminosity.values, 1e33);
  std::vector<double> light, photons;
  for (size_t i = 0; i < population.age.size(); ++i) {
    light.push_back(integral(population.wavelength, population.stellar.row(i)));
    photons.push_back(photons_to_the_limit(population.wavelength, population.stellar.row(i)));
  }
  check.shining(light);
  check.fading(light);
  check.brightness(light);
  check.cooling(light, photons);
  if (population.ionising_rate.empty()) population.ionising_rate = photons;
  check.rates(photons);
  // Some models' sums over the mass function come out a little above 1.
  check.within("remaining mass", population.remaining_mass, 1.1);
  for (double& mass : population.remaining_mass) {
    if (mass == 0) check.fail("remaining mass", "must be above 0");
    mass = std::min(mass, 1.0);
  }
  population.metallicity = std::max(population.metallicity, 1e-8);  // it needs a logarithm too
}

}  // namespace sunrise
