#include "libsunrise/transfer/importance/scattering_importance.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace sunrise {
namespace {

constexpr int kMostRunBits = 15;  // log2 of the number of runs
constexpr size_t kLeastInRegion = 48;

}  // namespace

ScatteringCensus::ScatteringCensus(size_t leaves)
    : run_bits_(static_cast<int>(std::bit_width(leaves >> kMostRunBits))),
      runs_((leaves >> run_bits_) + 1),
      counts_(runs_.size()) {}

void ScatteringCensus::add_scattering(uint32_t leaf, const PerStrategy& weight) {
  PerStrategy& squares = runs_[leaf >> run_bits_].weight_squares;
  squares = squares + weight * weight;
  ++counts_[leaf >> run_bits_];
}

void ScatteringCensus::add_arrival(uint32_t leaf, const PerStrategy& worth) {
  PerStrategy& squares = runs_[leaf >> run_bits_].worth_squares;
  squares = squares + worth * worth;
}

ScatteringImportance::ScatteringImportance(const ScatteringCensus& census, size_t cameras)
    : run_bits_(census.run_bits_) {
  size_t left = std::accumulate(census.counts_.begin(), census.counts_.end(), size_t{0}), held = 0;
  ScatteringCensus::Run sum{};
  const auto close_region = [&] {
    const auto terms = static_cast<float>(cameras * kStrategies);
    gain_.push_back(sum.worth_squares / (sum.weight_squares * terms + PerStrategy::all(1e-30F)));
    sum = {}, held = 0;
  };
  for (size_t run = 0; run < census.runs_.size(); ++run) {
    if (held >= kLeastInRegion && left >= kLeastInRegion) close_region();
    region_.push_back(static_cast<uint16_t>(gain_.size()));
    sum.weight_squares = sum.weight_squares + census.runs_[run].weight_squares;
    sum.worth_squares = sum.worth_squares + census.runs_[run].worth_squares;
    held += census.counts_[run], left -= census.counts_[run];
  }
  if (held >= kLeastInRegion) close_region();  // else there were too few in all to know anything
}

}  // namespace sunrise
