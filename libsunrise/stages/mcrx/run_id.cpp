#include "libsunrise/stages/mcrx/run_id.h"

#include <fmt/core.h>

#include "libsunrise/core/digest.h"
#include "libsunrise/formats/products/particles_file.h"

namespace sunrise {
namespace {

// Settings that change the noise or the course of a run, but not what it estimates.
constexpr std::array kRunSettings{"rays",
                                  "seed",
                                  "noise",
                                  "max_rays",
                                  "max_time",
                                  "add_to",
                                  "memory",
                                  "roulette",
                                  "heating_rays",
                                  "biasing",
                                  "only_cameras",
                                  "checkpoint_interval",
                                  "forced_scatterings"};
// Settings that count by what they came to. Any other counts as it is written.
constexpr std::array kResolvedSettings{
    "dust",    "dust_to_metals", "dust_emission", "cmb_temperature",
    "cameras", "field",          "pixels",        "wavelengths"};

std::vector<std::string> sorted_keys(const Setting& map) {
  std::vector<std::string> keys = map.keys();
  std::ranges::sort(keys);
  return keys;
}

template <class T>
void add(Digest& digest, const Matrix<T>& matrix) {
  digest.add(std::array{matrix.columns}).add(matrix.values);
}

void add(Digest& digest, const Setting& setting) {
  if (setting.is_map()) {
    for (const std::string& key : sorted_keys(setting)) add(digest.add(key), setting[key]);
  } else if (setting.is_list()) {
    for (const Setting& item : setting.items()) add(digest, item);
  } else {
    digest.add(setting.files().empty() ? setting.to_json() : read_text(setting.path()).content);
  }
}

void add(Digest& digest, const Spectra& spectra) {
  digest.add(spectra.wavelength).add(spectra.lines.wavelength);
  for (const std::string& name : spectra.lines.name) digest.add(name);
  add(digest, spectra.templates);
  add(digest, spectra.lines.luminosity);
}

void add(Digest& digest, const Stars& stars) {
  digest.add(stars.position)
      .add(stars.radius)
      .add(std::array{stars.weight_unit})
      .add(stars.age)
      .add(stars.mass);
  add(digest, stars.templates);
  add(digest, stars.weight);
}

void add(Digest& digest, const Gas& gas) {
  digest.add(gas.position)
      .add(gas.radius)
      .add(gas.mass)
      .add(gas.metallicity)
      .add(gas.sfr)
      .add(gas.temperature);
}

void add(Digest& digest, const Optics& optics) {
  digest.add(optics.wavelength)
      .add(optics.opacity)
      .add(optics.albedo)
      .add(optics.asymmetry)
      .add(optics.phase_cosine);
  add(digest, optics.phase);
}

void add(Digest& digest, const Camera& camera) {
  digest.add(camera.name)
      .add(std::array{camera.towards, camera.right, camera.up, camera.target})
      .add(std::array{camera.distance, camera.field})
      .add(std::array{static_cast<int>(camera.projection), camera.columns, camera.rows});
}

}  // namespace

std::string run_id(uint64_t digest) { return fmt::format("{:016x}", digest); }

uint64_t digest_of(const Job& job, const TransferInputs& inputs,
                   const std::vector<Camera>& cameras) {
  Digest digest;
  add(digest, inputs.spectra);
  add(digest, inputs.stars);
  const Medium& medium = inputs.medium;
  digest.add(medium.tree.refined).add(medium.tree.roots).add(std::array{medium.tree.bounds});
  add(digest, medium.mass);
  add(digest, inputs.cell_terms);
  add(digest, inputs.cell_weight);
  for (const Optics& optics : medium.optics) add(digest, optics);
  for (const Optics& table : inputs.heated_tables) add(digest, table);
  digest.add(inputs.channels.continuum)
      .add(std::array{inputs.emission})
      .add(std::array{inputs.cmb_temperature});
  for (const Camera& camera : cameras) add(digest, camera);
  for (const std::string& key : sorted_keys(job.settings)) {
    if (std::ranges::count(kRunSettings, key) + std::ranges::count(kResolvedSettings, key) == 0)
      add(digest.add(key), job.settings[key]);
  }
  if (job.settings["maps"].flag()) {
    const ParticlesFile particles(job.inputs[0]);
    add(digest, particles.stars());
    add(digest, particles.gas());
  }
  return digest.value();
}

uint64_t digest_of_release_1_1(const Setting& settings, const TransferInputs& inputs) {
  // In the order of the alphabet.
  constexpr std::array kSettings{"birth_clouds",
                                 "cameras",
                                 "clumps",
                                 "cmb_temperature",
                                 "dust_emission",
                                 "dust_free_cubes",
                                 "dust_to_metals",
                                 "field",
                                 "grains",
                                 "infrared_templates",
                                 "intensity_bands",
                                 "maps",
                                 "mean_intensity",
                                 "pixel_errors",
                                 "pixels",
                                 "scattering_orders",
                                 "self_absorption_rounds",
                                 "sources",
                                 "star_profile",
                                 "wavelengths"};
  Digest digest;
  const Stars& stars = inputs.stars;
  digest.add(stars.position)
      .add(stars.radius)
      .add(stars.templates.values)
      .add(stars.weight.values)
      .add(stars.age);
  digest.add(inputs.spectra.wavelength)
      .add(inputs.spectra.templates.values)
      .add(inputs.spectra.lines.luminosity.values);
  const Medium& medium = inputs.medium;
  digest.add(medium.tree.refined).add(std::array{medium.tree.bounds}).add(medium.mass.values);
  digest.add(inputs.cell_terms.values).add(inputs.cell_weight.values);
  for (const Optics& optics : medium.optics)
    digest.add(optics.opacity).add(optics.albedo).add(optics.asymmetry).add(optics.phase.values);
  for (const std::string key : kSettings) {
    if (settings[key].is_set()) digest.add(key + settings[key].to_json());
  }
  return digest.value();
}

}  // namespace sunrise
