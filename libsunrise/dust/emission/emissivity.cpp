#include "libsunrise/dust/emission/emissivity.h"

#include <memory>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/dust/optics_at.h"
#include "libsunrise/dust/planck.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

std::vector<double> with_unit_integral(std::span<const double> wavelength,
                                       std::vector<double> spectrum) {
  const double sum = integral(wavelength, spectrum);
  for (double& value : spectrum) value = sum > 0 ? value / sum : 0;
  return spectrum;
}

// A field from which the mix absorbs `power`, spread over log wavelength as the group's share is.
std::vector<double> group_field(const GrainMix& mix, size_t group, double power) {
  constexpr double kSoftest = 50;
  std::vector<double> field(mix.wavelength.size());
  for (size_t i = 0; i < field.size(); ++i) {
    const double wavelength = mix.wavelength[i];
    if (wavelength < units::kLymanLimit || wavelength > kSoftest) continue;
    std::array<double, kPhotonGroups.size()> is_group{};
    is_group[group] = 1;
    field[i] = log_bracket(kPhotonGroups, wavelength).linear(is_group) / wavelength;
  }
  field = with_unit_integral(mix.wavelength, std::move(field));
  const std::vector<double> absorption = mix.absorption();
  const double power_per_hydrogen = power * mix.mass() / units::kSolarMass;
  for (size_t i = 0; i < field.size(); ++i)
    field[i] *= power_per_hydrogen / (4 * units::kPi * absorption[i]);
  return field;
}

}  // namespace

MeanGrain::MeanGrain(const Optics& table)
    : wavelength_(log_spaced(0.01, 1e5, 1401)), temperature_(log_spaced(0.5, 5e4, 251)) {
  std::vector<std::string> ignored;
  const Optics optics = optics_at(table, wavelength_, ignored);
  for (size_t i = 0; i < wavelength_.size(); ++i) {
    absorption_.push_back(optics.opacity[i] * (1 - optics.albedo[i]) * units::kKiloparsec *
                          units::kKiloparsec);
  }
  for (const double temperature : temperature_) {
    power_.push_back(std::max(integral(wavelength_, spectrum_at(temperature)), 1e-300));
  }
}

std::vector<double> MeanGrain::spectrum_at(double temperature) const {
  std::vector<double> spectrum(wavelength_.size());
  for (size_t i = 0; i < spectrum.size(); ++i) {
    spectrum[i] = 4 * units::kPi * absorption_[i] * planck(wavelength_[i], temperature);
  }
  return spectrum;
}

double MeanGrain::power_at(double temperature) const {
  return temperature < temperature_.front()
             ? 0
             : log_bracket(temperature_, temperature).power_law(power_);
}

double MeanGrain::temperature_at(double power) const {
  return power > 0 ? log_bracket(power_, power).power_law(temperature_) : 0;
}

Emissivity MeanGrain::emissivity() const {
  return {wavelength_, 1, false, [grain = *this](size_t /*group*/, double power) {
            return with_unit_integral(grain.wavelength_,
                                      grain.spectrum_at(grain.temperature_at(power)));
          }};
}

Emissivity grain_emissivity(GrainSolver solver) {
  const auto shared = std::make_shared<const GrainSolver>(std::move(solver));
  return {shared->mix().wavelength, kPhotonGroups.size(), true,
          [shared](size_t group, double power) {
            const Matrix<double> parts = shared->emission(group_field(shared->mix(), group, power));
            std::vector<double> sum(parts.columns);
            for (size_t i = 0; i < parts.values.size(); ++i)
              sum[i % parts.columns] += parts.values[i];
            return with_unit_integral(shared->mix().wavelength, std::move(sum));
          }};
}

Emissivity tabulated_emissivity(std::vector<double> wavelength, std::vector<double> powers,
                                std::vector<double> logarithms) {
  const auto spectrum = [=, logs = std::move(logarithms)](size_t group, double power) {
    const Bracket place = log_bracket(powers, power);
    std::vector<double> values(wavelength.size());
    const auto at = [&](size_t node, size_t i) {
      return logs[(group * powers.size() + node) * values.size() + i];
    };
    for (size_t i = 0; i < values.size(); ++i) {
      values[i] = std::pow(10, std::lerp(at(place.lower, i), at(place.upper, i), place.share));
    }
    return with_unit_integral(wavelength, std::move(values));
  };
  return {wavelength, kPhotonGroups.size(), true, spectrum};
}

}  // namespace sunrise
