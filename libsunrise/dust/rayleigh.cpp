#include "libsunrise/dust/rayleigh.h"

#include <array>
#include <cmath>

#include "libsunrise/core/units.h"

namespace sunrise {

Optics with_rayleigh_scattering(Optics optics) {
  std::vector<double>& cosine = optics.phase_cosine;
  cosine.clear();
  std::vector<double> phase;
  double mean = 0;
  for (int degrees = 180; degrees >= 0; --degrees) {
    cosine.push_back(std::cos(degrees * units::kDegree));
    phase.push_back(1 + cosine.back() * cosine.back());
    if (const size_t i = phase.size() - 1; i > 0)
      mean += (cosine[i] - cosine[i - 1]) * (phase[i] + phase[i - 1]) / 4;
  }
  for (double& value : phase) value /= mean;
  optics.phase = optics.polarisation = {};
  for (double& asymmetry : optics.asymmetry) {
    asymmetry = 0;
    optics.phase.add_row(phase);
    optics.polarisation.add_row(std::array{1.0, 0.0});
  }
  return optics;
}

}  // namespace sunrise
