#include "libsunrise/photometry/economy.h"

#include "libsunrise/core/wavelength_grid.h"

namespace sunrise {

EconomyInterpolation::EconomyInterpolation(std::vector<double> transferred,
                                           std::vector<double> full)
    : transferred_(std::move(transferred)), full_(std::move(full)) {
  for (const double at : full_) places_.push_back(log_bracket(transferred_, at));
}

void EconomyInterpolation::interpolate(std::span<const double> transferred,
                                       std::span<const double> dust_free,
                                       std::span<double> result) const {
  // Light above this many times the dust-free is mostly scattered.
  constexpr double kScatteredRatio = 3;
  // Beyond the last wavelength, optical depth falls about as this power.
  constexpr double kInfraredSlope = -1.7;
  std::vector<double> ratio(transferred_.size());
  for (size_t i = 0; i < ratio.size(); ++i) {
    const double bare = value_at(full_, dust_free, transferred_[i]);
    ratio[i] = bare > 0 ? transferred[i] / bare : transferred[i] > 0 ? INFINITY : NAN;
  }
  for (size_t i = 0; i < full_.size(); ++i) {
    Bracket place = places_[i];
    // A wavelength at which nothing shines says nothing of the dust.
    if (std::isnan(ratio[place.lower])) place = {place.upper, place.upper, 0};
    if (std::isnan(ratio[place.upper])) place = {place.lower, place.lower, 0};
    const double beyond = std::max(1.0, full_[i] / transferred_.back());
    if (std::isnan(ratio[place.lower])) {
      result[i] = 0;
    } else if (std::max(ratio[place.lower], ratio[place.upper]) > kScatteredRatio) {
      const double scattered = std::isnan(ratio[places_[i].lower]) && dust_free[i] == 0
                                   ? 0
                                   : place.power_law(transferred);
      result[i] = beyond > 1 ? dust_free[i] : scattered;
    } else {
      const double attenuation = place.power_law(ratio);
      result[i] =
          dust_free[i] *
          (beyond > 1 ? std::pow(attenuation, std::pow(beyond, kInfraredSlope)) : attenuation);
    }
  }
}

}  // namespace sunrise
