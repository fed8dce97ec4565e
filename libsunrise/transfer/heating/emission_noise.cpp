#include "libsunrise/transfer/heating/emission_noise.h"

#include <numeric>

#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

EmissionNoise::EmissionNoise(const DustHeater& heater, const Medium& medium,
                             const std::vector<CellEmission>& glow,
                             const std::vector<double>& wavelength)
    : heater_(heater), medium_(medium), spectrum_(wavelength.size()) {
  for (const CellEmission& kind : glow) {
    const std::vector<double>& used = kind.watts;
    for (size_t row = 0; row < used.size(); ++row) {
      watts_ += used[row];
      for (size_t c = 0; c < spectrum_.size(); ++c)
        spectrum_[c] += used[row] * kind.templates(row, c);
    }
  }
  choose_knots(wavelength);
  for (const CellEmission& kind : glow) tables_.push_back(tabulate(kind));
}

// Evenly in the logarithm, from where the dust's light begins to count.
void EmissionNoise::choose_knots(const std::vector<double>& wavelength) {
  constexpr double kFaintest = 1e-8;  // of the peak of lambda L_lambda
  std::vector<double> power(wavelength.size());
  std::ranges::transform(wavelength, spectrum_, power.begin(), std::multiplies{});
  const double least = kFaintest * std::ranges::max(power);
  const size_t first =
      std::ranges::find_if(power, [&](double p) { return p >= least; }) - power.begin();
  std::vector<double> chosen;
  for (const double at : log_spaced(wavelength[first], wavelength.back(), kKnots)) {
    const Bracket place = log_bracket(wavelength, at);
    const size_t channel = place.nearest();
    if (spectrum_[channel] == 0 || (!knots_.empty() && knots_.back() == channel)) continue;
    knots_.push_back(channel);
    chosen.push_back(wavelength[channel]);
  }
  for (const double at : wavelength) places_.push_back(log_bracket(chosen, at));
}

// A blend and step that no cell has take the spectrum of the nearest that one has.
EmissionNoise::Table EmissionNoise::tabulate(const CellEmission& glow) const {
  if (glow.steps.empty()) return {};
  const auto [lowest, highest] = std::ranges::minmax(glow.steps);
  const size_t groups = heater_.groups(), steps = std::max(2, highest.first - lowest.first + 1);
  Table table{lowest.first, groups, Matrix<uint32_t>(groups == 1 ? 1 : blends().size(), steps),
              std::vector<Row>(glow.steps.size())};
  std::vector<std::vector<uint32_t>> rows_of_blend(table.row_of.rows);
  for (uint32_t row = 0; row < glow.steps.size(); ++row) {
    rows_of_blend[glow.steps[row].second].push_back(row);
    for (size_t k = 0; k < knots_.size(); ++k) {
      table.rows[row][k] = static_cast<float>(
          std::min(1e30, watts_ * glow.templates(row, knots_[k]) / spectrum_[knots_[k]]));
    }
  }
  std::vector<size_t> used;
  for (size_t blend = 0; blend < rows_of_blend.size(); ++blend) {
    if (!rows_of_blend[blend].empty()) used.push_back(blend);
  }
  tbb::parallel_for(size_t{0}, table.row_of.rows, [&](size_t blend) {
    const std::vector<uint32_t>& rows = rows_of_blend[nearest_blend(blend, used)];
    for (size_t i = 0; i < steps; ++i) {
      table.row_of(blend, i) = std::ranges::min(rows, {}, [&](uint32_t row) {
        return std::abs(table.first_step + static_cast<int>(i) - glow.steps[row].first);
      });
    }
  });
  return table;
}

void EmissionNoise::add_light(size_t kind, size_t leaf, std::span<const double> power,
                              Row& light) const {
  const Table& table = tables_[kind];
  const double whole = std::accumulate(power.begin(), power.end(), 0.0);
  if (!(whole > 0)) return;
  const auto last = static_cast<double>(table.row_of.columns - 1);
  const double place = std::clamp(EmissionTable::step_of(whole) - table.first_step, 0.0, last);
  const auto below = static_cast<size_t>(std::min(place, last - 1));
  const BlendedField field(power, place - static_cast<double>(below));
  const double of_all = medium_.mass(leaf, kind) * whole / watts_;
  Row sum = light;  // a copy, which the compiler can keep in registers
  for (const auto& [blend, is_upper, share] : field.terms()) {
    const auto weight = static_cast<float>(of_all * share);
    const Row& row = table.rows[table.row_of(blend, below + (is_upper ? 1 : 0))];
#pragma GCC unroll 32
    for (size_t k = 0; k < kKnots; ++k) sum[k] += weight * row[k];
  }
  light = sum;
}

// By the jackknife (Tukey 1958), since the light is no straight function of the power: each sample
// is the change that leaving one replica out makes.
bool EmissionNoise::of_cell(size_t leaf, Rows& rows) const {
  bool shines = false;
  for (size_t kind = 0; kind < tables_.size(); ++kind) {
    const size_t groups = tables_[kind].groups;
    if (groups == 0 || medium_.mass(leaf, kind) == 0) continue;
    if (!std::exchange(shines, true)) rows = {};
    const std::array<ByGroup, kReplicas> others = heater_.heating_without_each(kind, leaf);
    for (size_t r = 0; r < kReplicas; ++r)
      add_light(kind, leaf, std::span(others[r]).first(groups), rows[r]);
  }
  if (!shines) return false;
  Row mean{};
  for (size_t r = 0; r < kReplicas; ++r) {
    for (size_t k = 0; k < kKnots; ++k) mean[k] += rows[r][k] / kReplicas;
  }
  const float scale = std::sqrt(1 - 1.0F / kReplicas);
  for (size_t r = 0; r < kReplicas; ++r) {
    for (size_t k = 0; k < kKnots; ++k) rows[r][k] = scale * (mean[k] - rows[r][k]);
  }
  rows[kReplicas] = mean;
  return true;
}

EmissionNoise::Shifted EmissionNoise::bias_of_cell(size_t leaf) const {
  Row of_each{}, of_mean{};
  for (size_t kind = 0; kind < tables_.size(); ++kind) {
    const size_t groups = tables_[kind].groups;
    if (groups == 0 || medium_.mass(leaf, kind) == 0) continue;
    const std::array<ByGroup, kReplicas> others = heater_.heating_without_each(kind, leaf);
    ByGroup mean{};
    for (const ByGroup& power : others) {
      for (size_t group = 0; group < groups; ++group) mean[group] += power[group] / kReplicas;
    }
    const double whole = std::reduce(mean.begin(), mean.end());
    if (!(whole > 0)) continue;
    add_light(kind, leaf, std::span(mean).first(groups), of_mean);
    // Only the power varies. Another blend may have been tabulated for far colder cells alone.
    for (ByGroup power : others) {
      const double scale = std::reduce(power.begin(), power.end()) / whole;
      for (size_t group = 0; group < groups; ++group) power[group] = scale * mean[group];
      add_light(kind, leaf, std::span(power).first(groups), of_each);
    }
  }
  Shifted cell{.light = of_mean};
  for (size_t k = 0; k < kKnots; ++k)
    cell.bias[k] = (kReplicas - 1) * (of_each[k] / kReplicas - of_mean[k]);
  return cell;
}

}  // namespace sunrise
