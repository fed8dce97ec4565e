#include "libsunrise/stages/mcrx/run_id.h"

#include <fmt/core.h>

#include "libsunrise/core/digest.h"
#include "libsunrise/stages/mcrx/gathering.h"

namespace sunrise {
namespace {

// Of the settings that are not here, each counts as it is written.
std::vector<const OptionBase*> left_out(const McrxOptions& given) {
  return {// These change the noise or the course of a run, but not what it estimates.
          &given.rays, &given.seed, &given.noise, &given.magnitude_error, &given.max_rays,
          &given.max_time, &given.add_to, &given.memory, &given.roulette, &given.heating_rays,
          &given.biasing, &given.only_cameras, &given.checkpoint_interval,
          &given.forced_scatterings,
          // Rays can be added with or without these, which are shares.
          &given.profiles,
          // These count by what they came to.
          &given.dust, &given.dust_to_metals, &given.dust_emission, &given.cmb_temperature,
          &given.images, &given.gather, &given.preset, &given.observed_redshift, &given.cameras,
          &given.field, &given.pixels, &given.wavelengths, &given.polarisation, &given.scattering};
}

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
  } else if (setting.files().empty()) {  // DustModels has the digest of the files
    digest.add(setting.to_json());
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

uint64_t digest_of(const McrxOptions& settings, const DustModels& models,
                   const TransferInputs& inputs) {
  Digest digest;
  add(digest, inputs.spectra);
  add(digest, inputs.stars);
  if (const Nuclei& nuclei = inputs.nuclei; nuclei.size() > 0)
    digest.add(nuclei.position).add(nuclei.templates.values).add(nuclei.weight.values);
  if (inputs.splits_components) add(digest, inputs.spectra.nebular);
  const Medium& medium = inputs.medium;
  digest.add(medium.tree.refined).add(medium.tree.roots).add(std::array{medium.tree.bounds});
  add(digest, medium.mass);
  add(digest, inputs.cell_terms);
  add(digest, inputs.cell_weight);
  for (const Optics& optics : medium.optics) {
    add(digest, optics);
    if (inputs.is_polarised) add(digest, optics.polarisation);
  }
  for (size_t i = 0; i < models.emissivities.size(); ++i) add(digest, models.tables[i]);
  digest.add(std::array{models.digest});
  digest.add(inputs.channels.continuum)
      .add(std::array{inputs.emission})
      .add(std::array{inputs.cmb_temperature});
  for (const Camera& camera : inputs.cameras) {
    add(digest, camera);
    if (is_gathered(settings, camera)) digest.add(std::string("gathered"));
  }
  add(digest, inputs.gas);
  if (!inputs.cell_motion.empty()) {
    const Stars& stars = inputs.stars;
    digest.add(inputs.cell_motion.values)
        .add(stars.velocity.values)
        .add(stars.gas_velocity.values)
        .add(stars.dispersion);
    digest.add(inputs.nuclei.velocity.values)
        .add(std::vector<float>(inputs.spectra.lines.width.begin(),
                                inputs.spectra.lines.width.end()));
    digest.add(inputs.kinematics.band).add(inputs.ifu.wavelength);
  }
  if (inputs.images != ImageKind::kCube)
    digest.add(std::array{inputs.images}).add(inputs.bands.weight.values).add(inputs.bands.lines);
  settings.for_each(
      [&, skipped = left_out(settings)](std::string_view key, const OptionBase& option) {
        // While it is off, the digest is that of the releases without it.
        if (&option == &settings.components && !*settings.components) return;
        if (option.is_set() && std::ranges::count(skipped, &option) == 0)
          add(digest.add(key), option.setting());
      });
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
      .add(McrxOptions(settings).birth_clouds.is_set() ? stars.age : std::vector<float>{});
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
