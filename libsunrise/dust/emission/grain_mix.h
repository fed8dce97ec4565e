// Dust as grains of given materials and sizes.
#pragma once

#include <vector>

#include "libsunrise/io/settings/settings.h"

namespace sunrise {

struct GrainSize {
  double number;                   // per H
  double mass;                     // kg, of one grain
  std::vector<double> absorption;  // m2, of one grain, at GrainMix::wavelength
};

struct GrainMaterial {
  std::vector<GrainSize> sizes;
  std::vector<double> temperature, enthalpy;  // K, rising; J/kg. Empty if not given.
};

struct GrainMix {
  std::vector<double> wavelength;  // micron
  std::vector<GrainMaterial> materials;

  double mass() const;                     // kg per H
  std::vector<double> absorption() const;  // m2 per H
};

// Reads the files that the setting `grains` names. docs/dust.md has their layouts.
GrainMix load_grains(const Setting& grains, bool needs_enthalpy);

// Q_abs by radius and wavelength, both rising and in micron.
struct Efficiencies {
  std::vector<double> radius;
  std::vector<std::vector<double>> wavelength, q;  // for each radius
};

Efficiencies parse_efficiencies(const Text& text);

}  // namespace sunrise
