#include "libsunrise/dust/emission/emission_table.h"

#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

// A step is 5% in temperature, so that mixing two neighbours errs by under 1% near the peak.
constexpr double kStepsPerDecade = 8;
// A photon group with less of a cell's power goes to the others, which saves a term.
constexpr double kLeastShare = 0.003;

}  // namespace

EmissionTable::EmissionTable(const Optics& table, Emissivity emissivity,
                             std::vector<double> wavelength, double cmb_temperature)
    : grain_(table),
      emissivity_(std::move(emissivity)),
      wavelength_(std::move(wavelength)),
      cmb_power_(grain_.power_at(cmb_temperature)) {}

double EmissionTable::step_of(double power) { return kStepsPerDecade * std::log10(power); }

// The microwave background warms the dust, but a telescope sees only the excess over it.
std::vector<double> EmissionTable::spectrum(size_t group, double power) const {
  const std::vector<double>& fine = emissivity_.wavelength;
  power = std::max(power, 1e-2 * cmb_power_);
  std::vector<double> excess = emissivity_.spectrum(group, power + cmb_power_);
  if (cmb_power_ > 1e-3 * power) {
    const std::vector<double> warmed = emissivity_.spectrum(groups() - 1, power + cmb_power_);
    const std::vector<double> alone = emissivity_.spectrum(groups() - 1, cmb_power_);
    for (size_t i = 0; i < fine.size(); ++i) {
      excess[i] = std::max(0.0, excess[i] + (warmed[i] - alone[i]) * cmb_power_ / power);
    }
  }
  std::vector<double> values = rebin(fine, excess, wavelength_);
  const double within = integral(wavelength_, values) / integral(fine, excess);
  for (size_t i = 0; !emissivity_.has_features && i < values.size(); ++i) {
    values[i] = log_bracket(fine, wavelength_[i]).power_law(excess);
  }
  // The bins must add up to the power exactly, or thick dust would gain or lose it in every round.
  const double sum = integral(wavelength_, values);
  for (double& value : values) value = sum > 0 ? value * within / sum : 0;
  return values;
}

std::vector<double> EmissionTable::spectrum_at(double temperature) const {
  return spectrum(std::min<size_t>(1, groups() - 1), grain_.power_at(temperature));
}

CellEmission EmissionTable::of_cells(const Heating& heating, std::span<const double> dust_mass) {
  CellEmission glow{
      {}, Matrix<int32_t>(heating.rows, 2 * groups()), Matrix<double>(heating.rows, 2 * groups())};
  std::map<std::pair<int, size_t>, int32_t> row_of;
  for (size_t leaf = 0; leaf < heating.rows; ++leaf) {
    const std::span<const double> groups = heating.row(leaf);
    const double power = std::accumulate(groups.begin(), groups.end(), 0.0);
    if (!(power * dust_mass[leaf] > 0)) continue;
    const double place = step_of(power), below = std::floor(place);
    double kept = 0;
    for (const double part : groups) kept += part >= kLeastShare * power ? part : 0;
    for (size_t term = 0; term < glow.terms.columns; ++term) {
      const size_t group = term / 2;
      if (groups[group] < kLeastShare * power) continue;
      const std::pair key{static_cast<int>(below) + static_cast<int>(term % 2), group};
      const auto [entry, is_new] = row_of.try_emplace(key, static_cast<int32_t>(row_of.size()));
      if (is_new) glow.steps.push_back(key), known_.try_emplace(key);
      glow.terms(leaf, term) = entry->second;
      const double share = term % 2 == 1 ? place - below : 1 - (place - below);
      glow.weight(leaf, term) = dust_mass[leaf] * power * share * groups[group] / kept;
    }
  }
  glow.templates = Matrix<double>(std::max<size_t>(1, glow.steps.size()), wavelength_.size());
  tbb::parallel_for(size_t{0}, glow.steps.size(), [&](size_t row) {
    const auto [step, group] = glow.steps[row];
    std::vector<double>& values = known_.at(glow.steps[row]);
    if (values.empty()) values = spectrum(group, std::pow(10, step / kStepsPerDecade));
    std::ranges::copy(values, glow.templates.row(row).begin());
  });
  return glow;
}

}  // namespace sunrise
