#include "libsunrise/stages/mcrx/maps.h"

#include "libsunrise/core/sums.h"
#include "libsunrise/transfer/tally/camera_maps.h"

namespace sunrise {
namespace {

constexpr const char* kMassUnits = "Msun / kpc2";

std::vector<double> plane(const Matrix<double>& sums, size_t quantity) {
  return sums.columns_from(quantity, 1).values;
}

std::vector<double> mean(const Matrix<double>& sums, size_t weighted, size_t weight) {
  std::vector<double> values(sums.rows);
  for (size_t i = 0; i < sums.rows; ++i)
    values[i] = sums(i, weight) > 0 ? sums(i, weighted) / sums(i, weight) : 0;
  return values;
}

void add_star_maps(const Camera& camera, const Spectra& spectra, const Stars& stars,
                   std::vector<CameraMap>& maps) {
  enum { kMass, kLight, kMassAge, kLightAge, kCount };
  const std::vector<double> watts = spectra.bolometric();
  const Matrix<double> sums =
      project(camera, stars.size(), kCount, [&](size_t i, std::span<double> carried) {
        carried[kMass] = entry_of(stars.mass, i);
        carried[kLight] = stars.weighted_sum(i, watts);
        carried[kMassAge] = carried[kMass] * entry_of(stars.age, i);
        carried[kLightAge] = carried[kLight] * entry_of(stars.age, i);
        return Blob{stars.position[i], stars.radius[i]};
      });
  maps.push_back({"luminosity", "W / kpc2", plane(sums, kLight)});
  if (!stars.mass.empty()) maps.push_back({"stellar_mass", kMassUnits, plane(sums, kMass)});
  if (stars.age.empty()) return;
  maps.push_back({"light_weighted_age", "yr", mean(sums, kLightAge, kLight)});
  if (!stars.mass.empty()) maps.push_back({"mass_weighted_age", "yr", mean(sums, kMassAge, kMass)});
}

void add_gas_maps(const Camera& camera, const Gas& gas, std::vector<CameraMap>& maps) {
  enum { kMass, kMetals, kRate, kMassTemperature, kCount };
  const Matrix<double> sums =
      project(camera, gas.size(), kCount, [&](size_t i, std::span<double> carried) {
        carried[kMass] = gas.mass[i];
        carried[kMetals] = carried[kMass] * gas.metallicity[i];
        carried[kRate] = entry_of(gas.sfr, i);
        carried[kMassTemperature] = carried[kMass] * entry_of(gas.temperature, i);
        return Blob{gas.position[i], gas.radius[i]};
      });
  maps.push_back({"gas_mass", kMassUnits, plane(sums, kMass)});
  maps.push_back({"metal_mass", kMassUnits, plane(sums, kMetals)});
  if (!gas.sfr.empty())
    maps.push_back({"star_formation_rate", "Msun / (yr kpc2)", plane(sums, kRate)});
  if (!gas.temperature.empty())
    maps.push_back({"gas_temperature", "K", mean(sums, kMassTemperature, kMass)});
}

}  // namespace

std::vector<CameraMap> particle_maps(const Camera& camera, const Spectra& spectra,
                                     const Stars& stars, const Gas& gas) {
  std::vector<CameraMap> maps;
  add_star_maps(camera, spectra, stars, maps);
  if (gas.size() > 0) add_gas_maps(camera, gas, maps);
  return maps;
}

}  // namespace sunrise
