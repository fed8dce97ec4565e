#include "libsunrise/dust/emission/emission_table.h"

#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

// A step is 5% in temperature, so that mixing two neighbours errs by under 1% near the peak.
constexpr double kStepsPerDecade = 8;
constexpr double kFaintest = 1e-2;  // of the microwave background; below, the spectrum stays

// Until the rows are known, a cell's terms hold their step and blend in one number.
constexpr int kBlendBits = 8;

// Noise in the heating scatters a galaxy's faint cells over thousands of rare blends, each of which
// would cost the transfer a row. The faintest beyond kMostRows go to the nearest blend that stays
// at their step. Each step keeps its brightest.
void merge_rare_blends(CellEmission& glow, std::span<const uint8_t> term_counts) {
  constexpr size_t kMostRows = 1000;
  const auto [lowest, highest] = std::ranges::minmax(glow.terms.values);
  const int32_t first = lowest >> kBlendBits << kBlendBits;
  std::vector<double> watts((((highest - first) >> kBlendBits) + 1) << kBlendBits);
  for (size_t i = 0; i < glow.weight.values.size(); ++i)
    watts[glow.terms.values[i] - first] += glow.weight.values[i];
  std::vector<double> ranked;
  std::ranges::copy_if(watts, std::back_inserter(ranked), [](double value) { return value > 0; });
  if (ranked.size() <= kMostRows) return;
  std::ranges::nth_element(ranked, ranked.begin() + kMostRows, std::greater{});

  std::vector<int32_t> merged(watts.size());
  std::iota(merged.begin(), merged.end(), first);
  for (size_t start = 0; start < watts.size(); start += 1 << kBlendBits) {
    const std::span<const double> step = std::span(watts).subspan(start, blends().size());
    const double least = std::min(ranked[kMostRows], std::ranges::max(step) / 4);
    std::vector<size_t> kept;
    for (size_t blend = 0; blend < step.size(); ++blend) {
      if (step[blend] > least) kept.push_back(blend);
    }
    for (size_t blend = 0; blend < step.size(); ++blend) {
      if (step[blend] > 0)
        merged[start + blend] = first + static_cast<int32_t>(start + nearest_blend(blend, kept));
    }
  }
  for (size_t leaf = 0; leaf < term_counts.size(); ++leaf) {
    for (int32_t& term : glow.terms.row(leaf).first(term_counts[leaf])) term = merged[term - first];
  }
}

// Puts rows in the place of those numbers, in the order of their first use.
void number_rows(CellEmission& glow, std::span<const uint8_t> term_counts) {
  const auto [lowest, highest] = std::ranges::minmax(glow.terms.values);
  std::vector<int32_t> row_of(highest - lowest + 1, -1);
  for (size_t leaf = 0; leaf < term_counts.size(); ++leaf) {
    for (int32_t& term : glow.terms.row(leaf).first(term_counts[leaf])) {
      int32_t& row = row_of[term - lowest];
      if (row < 0) {
        row = static_cast<int32_t>(glow.steps.size());
        glow.steps.emplace_back(term >> kBlendBits, term & ((1 << kBlendBits) - 1));
      }
      term = row;
    }
  }
}

}  // namespace

EmissionTable::EmissionTable(const Optics& table, Emissivity emissivity,
                             std::vector<double> wavelength, double cmb_temperature)
    : grain_(table),
      emissivity_(std::move(emissivity)),
      wavelength_(std::move(wavelength)),
      cmb_power_(grain_.power_at(cmb_temperature)) {}

double EmissionTable::step_of(double power) { return kStepsPerDecade * std::log10(power); }

// The microwave background warms the dust, but a telescope sees only the excess over it.
std::vector<double> EmissionTable::spectrum(size_t blend, double power) const {
  const std::vector<double>& fine = emissivity_.wavelength;
  power = std::max(power, kFaintest * cmb_power_);
  std::vector<double> excess = emissivity_.in_blend(blend, power + cmb_power_);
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
  constexpr Blend kUltraviolet{2, 3, 4};
  return spectrum(index_of(kUltraviolet), grain_.power_at(temperature));
}

CellEmission EmissionTable::of_cells(const Heating& heating, std::span<const double> dust_mass) {
  const size_t most = groups() == 1 ? 2 : BlendedField::kMostTerms;
  CellEmission glow{{}, Matrix<int32_t>(heating.rows, most), Matrix<double>(heating.rows, most)};
  std::vector<uint8_t> term_counts(heating.rows);
  tbb::parallel_for(size_t{0}, heating.rows, [&](size_t leaf) {
    const std::span<const double> groups = heating.row(leaf);
    const double power = std::accumulate(groups.begin(), groups.end(), 0.0);
    if (!(power * dust_mass[leaf] > 0) || std::isinf(power)) return;
    const double place =
                     step_of(groups.size() > 1 ? std::max(power, kFaintest * cmb_power_) : power),
                 below = std::floor(place);
    const BlendedField field(groups, place - below);
    for (const auto& [blend, is_upper, share] : field.terms()) {
      const size_t term = term_counts[leaf]++;
      glow.terms(leaf, term) =
          ((static_cast<int>(below) + (is_upper ? 1 : 0)) << kBlendBits) + blend;
      glow.weight(leaf, term) = dust_mass[leaf] * power * share;
    }
  });
  if (heating.rows > 0) merge_rare_blends(glow, term_counts), number_rows(glow, term_counts);
  for (const auto& key : glow.steps) known_.try_emplace(key);
  glow.templates = Matrix<double>(std::max<size_t>(1, glow.steps.size()), wavelength_.size());
  tbb::parallel_for(size_t{0}, glow.steps.size(), [&](size_t row) {
    const auto [step, blend] = glow.steps[row];
    std::vector<double>& values = known_.at(glow.steps[row]);
    if (values.empty()) values = spectrum(blend, std::pow(10, step / kStepsPerDecade));
    std::ranges::copy(values, glow.templates.row(row).begin());
  });
  return glow;
}

}  // namespace sunrise
