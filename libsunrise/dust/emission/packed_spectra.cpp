#include "libsunrise/dust/emission/packed_spectra.h"

#include <memory>
#include <numbers>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

std::vector<double> unpacked(const PackedSpectra& packed, size_t blend, double power) {
  const Bracket place = log_bracket(packed.power, power);
  const size_t nodes = packed.power.size();
  const double t = place.share;
  std::vector<float> logarithm(packed.wavelength.size());
  for (size_t k = 0; k < packed.components.rows; ++k) {
    const auto at = [&](size_t node) { return packed.coefficients(blend * nodes + node, k); };
    const double low = at(place.lower), high = at(place.upper), rise = high - low;
    const double first = place.lower > 0 ? (high - at(place.lower - 1)) / 2 : rise;
    const double last = place.upper + 1 < nodes ? (at(place.upper + 1) - low) / 2 : rise;
    const auto c = static_cast<float>(
        low + t * (rise + (1 - t) * ((1 - t) * (first - rise) - t * (last - rise))));
    const float* const component = packed.components.row(k).data();
    for (size_t i = 0; i < logarithm.size(); ++i) logarithm[i] += c * component[i];
  }
  // A little more than the floor is taken off, so that the errors of packing leave no light.
  constexpr double kMargin = 1.2;
  std::vector<double> spectrum(logarithm.size());
  for (size_t i = 0; i < spectrum.size(); ++i) {
    spectrum[i] = std::max(
        0.0, std::exp(std::numbers::ln10_v<float> * logarithm[i]) - kMargin * packed.floor[i]);
  }
  const double sum = integral(packed.wavelength, spectrum);
  for (double& value : spectrum) value /= sum;
  return spectrum;
}

}  // namespace

Emissivity tabulated_emissivity(PackedSpectra packed) {
  const auto shared = std::make_shared<const PackedSpectra>(std::move(packed));
  return {
      .wavelength = shared->wavelength,
      .groups = kPhotonGroups.size(),
      .has_features = true,
      .spectrum = [shared](size_t blend, double power) { return unpacked(*shared, blend, power); },
      .has_blends = true,
      .sharing = shared->sharing};
}

}  // namespace sunrise
