// Dust as grains of given materials and sizes.
//   absorption(lambda) = sum over materials and sizes of  number C_abs,   C_abs = pi a^2 Q_abs
// a is a grain's radius. Between its table's nodes, Q_abs is a power law in both a and lambda.
#pragma once

#include <vector>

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

// Q_abs by radius and wavelength, both rising and in micron.
struct Efficiencies {
  std::vector<double> radius;
  std::vector<std::vector<double>> wavelength, q;  // for each radius
};

// Beyond the table's wavelengths Q goes on as wavelength^-2. Below its radii, as the radius.
double efficiency(const Efficiencies& table, double radius, double wavelength);

}  // namespace sunrise
