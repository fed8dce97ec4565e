#include "libsunrise/stages/broadband/cube_planes.h"

namespace sunrise {

CubePlanes::CubePlanes(const Telescope& telescope, std::span<const double> passed, double dimming,
                       bool is_signed)
    : least_(is_signed ? -INFINITY : 0) {
  const Observation& observation = telescope.observation;
  std::vector<double> clear;
  for (const double rest : observation.wavelength) {
    const double at = (1 + observation.redshift) * rest;
    clear.push_back(dimming * at * at * units::kMicron / units::kSpeedOfLight / units::kJansky);
    factors_.push_back(clear.back() * telescope.medium.transmission(at));
  }
  for (const auto& [channel, bin, width] :
       Channels{observation.wavelength, observation.line_wavelength}.line_bins()) {
    const size_t line = channel - clear.size();
    const double excess = clear[bin] * passed[line] - factors_[bin];
    if (excess != 0) excesses_.push_back({line, bin, excess / width});
  }
}

void CubePlanes::fill(const FullSpectra& spectra, size_t pixel, std::span<float> cube) const {
  const size_t pixels = cube.size() / factors_.size();
  for (size_t i = 0; i < spectra.light.size(); ++i)
    cube[i * pixels + pixel] = static_cast<float>(factors_[i] * spectra.light[i]);
  if (spectra.lines.empty()) return;
  for (const auto& [line, bin, factor] : excesses_) {
    float& value = cube[bin * pixels + pixel];
    value = static_cast<float>(std::max(value + factor * spectra.lines[line], least_));
  }
}

}  // namespace sunrise
