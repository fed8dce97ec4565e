#include "libsunrise/dust/emission/grain_solver.h"

#include <numeric>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/dust/planck.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;
constexpr double kColdest = 1, kHottest = 4000;  // K

// The photons that a grain absorbs, by falling energy.
struct Photons {
  Column energy;      // J
  Column rate_above;  // 1/s, of this and all harder ones
  Column power_above;

  // The power that photons bring beyond the first `gap` of their energy. `harder` counts those
  // above the gap, and is moved on for a gap that only falls.
  double power_beyond(double gap, size_t& harder) const {
    while (harder < energy.size() && energy[harder] > gap) ++harder;
    return harder == 0 ? 0 : std::max(0.0, power_above[harder - 1] - gap * rate_above[harder - 1]);
  }
};

// Beyond the table the heat capacity stays as it ends; below it, it goes as T^3.
double enthalpy_at(const GrainMaterial& material, double temperature) {
  const Column &t = material.temperature, &h = material.enthalpy;
  if (temperature < t.front()) return h.front() * std::pow(temperature / t.front(), 4);
  const size_t last = t.size() - 1;
  if (temperature < t[last]) return log_bracket(t, temperature).power_law(h);
  return h[last] + (h[last] - h[last - 1]) * (temperature - t[last]) / (t[last] - t[last - 1]);
}

// As much energy must flow down through each level by cooling as photons carry up through it. A
// jump that ends between two levels is shared between them, which conserves energy at any spacing.
Column occupations(const Column& enthalpy, const Column& cooling, const Photons& photons) {
  Column chance(enthalpy.size()), beyond(enthalpy.size());
  chance[0] = 1;
  for (size_t level = 1, lowest = 0; level < chance.size(); ++level) {
    beyond[level - 1] = photons.power_above.back();
    double upwards = 0;
    while (lowest < level && beyond[lowest] == 0) ++lowest;  // no photon reaches from below it
    for (size_t from = lowest, harder = 0; from < level; ++from) {
      if (beyond[from] == 0) continue;
      const double further = photons.power_beyond(enthalpy[level] - enthalpy[from], harder);
      upwards += chance[from] * std::max(0.0, beyond[from] - further);
      beyond[from] = further;
    }
    chance[level] = upwards / cooling[level];
    if (const double scale = chance[level]; scale > 1e100) {
      for (double& value : chance) value = value > 1e-50 ? value / scale : 0;
    }
  }
  return chance;
}

}  // namespace

GrainSolver::GrainSolver(GrainMix mix, bool stochastic, size_t levels)
    : mix_(std::move(mix)),
      stochastic_(stochastic),
      levels_(levels),
      widths_(bin_widths(mix_.wavelength)),
      temperature_(log_spaced(kColdest, kHottest, 400)),
      planck_(temperature_.size(), widths_.size()) {
  for (size_t t = 0; t < planck_.rows; ++t) {
    for (size_t i = 0; i < planck_.columns; ++i) {
      const double value = 4 * units::kPi * planck(mix_.wavelength[i], temperature_[t]);
      planck_(t, i) = value > 1e-150 ? value : 0;
    }
  }
  for (const GrainMaterial& material : mix_.materials) {
    Matrix<double>& cooling = cooling_.emplace_back(material.sizes.size(), temperature_.size());
    for (size_t size = 0; size < cooling.rows; ++size) {
      for (size_t t = 0; t < cooling.columns; ++t) {
        for (size_t i = 0; i < widths_.size(); ++i) {
          cooling(size, t) += material.sizes[size].absorption[i] * planck_(t, i) * widths_[i];
        }
      }
    }
  }
}

void GrainSolver::distribute(const GrainMaterial& material, const GrainSize& size,
                             std::span<const double> cooling, std::span<const double> intensity,
                             std::span<double> power) const {
  Photons photons;
  double absorbed = 0, rate = 0;
  for (size_t i = 0; i < widths_.size(); ++i) {
    const double here = 4 * units::kPi * size.absorption[i] * intensity[i] * widths_[i];
    if (!(here > 0)) continue;
    photons.energy.push_back(units::kPlanck * units::kSpeedOfLight /
                             (mix_.wavelength[i] * units::kMicron));
    photons.rate_above.push_back(rate += here / photons.energy.back());
    photons.power_above.push_back(absorbed += here);
  }
  if (absorbed == 0) return;
  const auto radiate = [&](Bracket place, double amount) {
    power[place.lower] += amount * (1 - place.share);
    power[place.upper] += amount * place.share;
  };
  // A grain whose heat is that of a hundred photons hardly flickers.
  const Bracket balance = log_bracket(cooling, absorbed);
  if (!stochastic_ || size.mass * enthalpy_at(material, balance.power_law(temperature_)) >
                          100 * photons.energy[0]) {
    return radiate(balance, absorbed);
  }

  // Coarse rounds narrow the range of temperatures, and the last is fine.
  constexpr double kNegligible = 1e-12;
  double coldest = kColdest, hottest = kHottest;
  for (const bool is_last : {false, false, false, true}) {
    const size_t levels = is_last ? levels_ : 60;
    const Column temperature = log_spaced(coldest, hottest, levels);
    Column enthalpy, loss;
    for (const double value : temperature) {
      enthalpy.push_back(size.mass * enthalpy_at(material, value));
      loss.push_back(log_bracket(temperature_, value).power_law(cooling));
    }
    const Column chance = occupations(enthalpy, loss, photons);
    const double radiated = std::inner_product(chance.begin(), chance.end(), loss.begin(), 0.0);
    const double likeliest = std::ranges::max(chance);
    size_t first = 0, last = levels - 1;
    while (first + 2 < last && chance[first + 1] < kNegligible * likeliest) ++first;
    while (last > first + 2 && chance[last - 1] * loss[last - 1] < kNegligible * radiated) --last;
    coldest = temperature[first], hottest = temperature[last];
    for (size_t i = 0; is_last && i < levels; ++i) {
      radiate(log_bracket(temperature_, temperature[i]), absorbed * chance[i] * loss[i] / radiated);
    }
  }
}

Matrix<double> GrainSolver::emission(std::span<const double> intensity) const {
  Matrix<double> spectra(mix_.materials.size(), widths_.size());
  for (size_t m = 0; m < spectra.rows; ++m) {
    const GrainMaterial& material = mix_.materials[m];
    for (size_t s = 0; s < material.sizes.size(); ++s) {
      const GrainSize& size = material.sizes[s];
      Column power(temperature_.size()), blackbodies(widths_.size());
      distribute(material, size, cooling_[m].row(s), intensity, power);
      for (size_t t = 0; t < power.size(); ++t) {
        const double share = power[t] / cooling_[m](s, t);
        if (!(share > 1e-100)) continue;
        const std::span<const double> blackbody = planck_.row(t);
        for (size_t i = 0; i < blackbody.size(); ++i) blackbodies[i] += share * blackbody[i];
      }
      for (size_t i = 0; i < widths_.size(); ++i)
        spectra(m, i) += size.number * size.absorption[i] * blackbodies[i];
    }
  }
  return spectra;
}

}  // namespace sunrise
