#include "libsunrise/stellar/formation_history.h"

#include <algorithm>

#include "libsunrise/core/interpolation.h"

namespace sunrise {

FormationHistory::FormationHistory(std::vector<double> age, std::vector<double> rate,
                                   std::vector<double> metallicity, std::string description)
    : age_(std::move(age)),
      rate_(std::move(rate)),
      metallicity_(std::move(metallicity)),
      description_(std::move(description)) {
  if (rate_.empty()) return;
  formed_ = {0};
  for (size_t i = 1; i < age_.size(); ++i)
    formed_.push_back(formed_.back() + (rate_[i - 1] + rate_[i]) / 2 * (age_[i] - age_[i - 1]));
}

FormationHistory FormationHistory::burst(double age, double metallicity, std::string description) {
  return {{age}, {}, {metallicity}, std::move(description)};
}

FormationHistory FormationHistory::exponential(double oldest, double timescale, double metallicity,
                                               std::string description) {
  constexpr int kSteps = 1000;
  std::vector<double> age, rate;
  for (int i = 0; i <= kSteps; ++i) {
    // Stars of over 40 timescales later are too few to draw.
    const double since_onset = std::min(oldest, 40 * timescale) * (kSteps - i) / kSteps;
    age.push_back(oldest - since_onset);
    rate.push_back(std::exp(-since_onset / timescale));
  }
  return {age, rate, std::vector(age.size(), metallicity), std::move(description)};
}

bool FormationHistory::forms_stars() const {
  return formed_.empty() || std::isnormal(formed_.back());
}

FormationHistory::Birth FormationHistory::draw(double u) const {
  if (formed_.empty()) return {age_[0], metallicity_[0]};
  const double target = u * formed_.back();
  const size_t upper =
      std::upper_bound(formed_.begin() + 1, formed_.end() - 1, target) - formed_.begin();
  const double step = formed_[upper] - formed_[upper - 1];  // 0 where the rate is
  const double within = step > 0 ? (target - formed_[upper - 1]) / step : 0;
  const Bracket place{upper - 1, upper, sample_linear(rate_[upper - 1], rate_[upper], within)};
  return {place.linear(age_), place.linear(metallicity_)};
}

}  // namespace sunrise
