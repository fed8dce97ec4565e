#include "libsunrise/photometry/economy.h"

#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

EconomyInterpolation::EconomyInterpolation(std::vector<double> transferred,
                                           std::vector<double> full)
    : transferred_(std::move(transferred)), full_(std::move(full)) {
  // Beyond the last wavelength, optical depth falls about as this power.
  constexpr double kInfraredSlope = -1.7;
  for (const double at : full_) {
    places_.push_back(log_bracket(transferred_, at));
    depths_.push_back(std::pow(std::max(1.0, at / transferred_.back()), kInfraredSlope));
  }
}

Bracket EconomyInterpolation::lit_place(size_t full, std::span<const double> values) const {
  const Bracket place = places_[full];
  if (!(values[place.lower] > 0)) return {place.upper, place.upper, 0};
  return values[place.upper] > 0 ? place : Bracket{place.lower, place.lower, 0};
}

void EconomyInterpolation::interpolate_errors(std::span<const double> transferred,
                                              std::span<const double> errors,
                                              std::span<const double> light,
                                              std::optional<double> dust_free_error,
                                              std::span<double> result) const {
  std::vector<double> relative(transferred.size());
  for (size_t i = 0; i < relative.size(); ++i)
    relative[i] = transferred[i] > 0 ? errors[i] / transferred[i] : 1;
  for (size_t i = 0; i < full_.size(); ++i) {
    const double own = lit_place(i, transferred).linear(relative);
    result[i] =
        light[i] * std::hypot(depths_[i] * own, (1 - depths_[i]) * dust_free_error.value_or(own));
  }
}

std::vector<double> EconomyInterpolation::absorbing_widths(
    std::span<const double> dust_free) const {
  std::vector<double> bare, widths(transferred_.size());
  for (const double at : transferred_) bare.push_back(value_at(full_, dust_free, at));
  const std::vector<double> bins = bin_widths(full_);
  for (size_t i = 0; i < full_.size(); ++i) {
    const Bracket place = lit_place(i, bare);
    if (bare[place.lower] == 0) continue;
    const double watts = dust_free[i] * bins[i] * depths_[i];
    widths[place.lower] += (1 - place.share) * watts / bare[place.lower];
    widths[place.upper] += place.share * watts / bare[place.upper];
  }
  return widths;
}

void EconomyInterpolation::interpolate(std::span<const double> transferred,
                                       std::span<const double> dust_free,
                                       std::span<double> result) const {
  // Light above this many times the dust-free is mostly scattered.
  constexpr double kScatteredRatio = 3;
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
    const bool is_beyond = depths_[i] < 1;
    if (std::isnan(ratio[place.lower])) {
      result[i] = 0;
    } else if (std::max(ratio[place.lower], ratio[place.upper]) > kScatteredRatio) {
      const double scattered = std::isnan(ratio[places_[i].lower]) && dust_free[i] == 0
                                   ? 0
                                   : place.power_law(transferred);
      result[i] = is_beyond ? dust_free[i] : scattered;
    } else {
      const double attenuation = place.power_law(ratio);
      // A pixel that no ray happened to reach is not opaque at every longer wavelength.
      result[i] = dust_free[i] * (!is_beyond        ? attenuation
                                  : attenuation > 0 ? std::pow(attenuation, depths_[i])
                                                    : 1 - depths_[i]);
    }
  }
}

}  // namespace sunrise
