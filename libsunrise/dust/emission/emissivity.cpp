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

// Group, wavelength: the intensity from which this absorption, in m2/Msun, takes 1 W/Msun.
Matrix<double> group_fields(std::span<const double> wavelength,
                            std::span<const double> absorption) {
  const std::vector<double> widths = bin_widths(wavelength);
  Matrix<double> fields(kPhotonGroups.size(), wavelength.size());
  for (size_t group = 0; group < fields.rows; ++group) {
    double power = 0;
    for (size_t i = 0; i < fields.columns; ++i) {
      fields(group, i) = group_intensity(group, wavelength[i]);
      power += 4 * units::kPi * absorption[i] * fields(group, i) * widths[i];
    }
    for (double& value : fields.row(group)) value = power > 0 ? value / power : 0;
  }
  return fields;
}

Emissivity solved_emissivity(GrainSolver solver, std::span<const double> absorption) {
  const auto shared = std::make_shared<const GrainSolver>(std::move(solver));
  const std::vector<double>& wavelength = shared->mix().wavelength;
  const auto spectrum = [shared, fields = group_fields(wavelength, absorption)](size_t blend,
                                                                                double power) {
    std::vector<double> field(fields.columns), sum(fields.columns);
    for (const size_t group : blends()[blend]) {
      for (size_t i = 0; i < field.size(); ++i) field[i] += fields(group, i) * power / 3;
    }
    const Matrix<double> parts = shared->emission(field);
    for (size_t material = 0; material < parts.rows; ++material) {
      for (size_t i = 0; i < sum.size(); ++i) sum[i] += parts(material, i);
    }
    return with_unit_integral(shared->mix().wavelength, std::move(sum));
  };
  return {wavelength, kPhotonGroups.size(), true, spectrum, true};
}

}  // namespace

std::vector<double> Emissivity::in_blend(size_t blend, double power) const {
  if (has_blends || groups == 1) return spectrum(groups == 1 ? 0 : blend, power);
  std::vector<double> mean(wavelength.size());
  for (const size_t group : blends()[blend]) {
    const std::vector<double> third = spectrum(std::min(group, groups - 1), power);
    for (size_t i = 0; i < mean.size(); ++i) mean[i] += third[i] / 3;
  }
  return mean;
}

std::vector<double> absorption_at(const Optics& table, std::span<const double> wavelength) {
  std::vector<std::string> ignored;
  const Optics optics = optics_at(table, wavelength, ignored);
  std::vector<double> absorption(wavelength.size());
  for (size_t i = 0; i < absorption.size(); ++i)
    absorption[i] =
        optics.opacity[i] * (1 - optics.albedo[i]) * units::kKiloparsec * units::kKiloparsec;
  return absorption;
}

MeanGrain::MeanGrain(const Optics& table)
    : wavelength_(log_spaced(0.01, 1e5, 1401)),
      absorption_(absorption_at(table, wavelength_)),
      temperature_(log_spaced(0.5, 5e4, 251)) {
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
  std::vector<double> absorption = solver.mix().absorption();
  const double mass = solver.mix().mass() / units::kSolarMass;
  for (double& value : absorption) value /= mass;
  return solved_emissivity(std::move(solver), absorption);
}

Emissivity grain_emissivity(GrainSolver solver, const Optics& table) {
  const std::vector<double> absorption = absorption_at(table, solver.mix().wavelength);
  return solved_emissivity(std::move(solver), absorption);
}

}  // namespace sunrise
