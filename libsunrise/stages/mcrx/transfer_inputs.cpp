#include "libsunrise/stages/mcrx/transfer_inputs.h"

#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/core/interpolation.h"
#include "libsunrise/dust/clumps.h"
#include "libsunrise/dust/optics_at.h"
#include "libsunrise/model/wavelength_grid.h"
#include "libsunrise/stages/mcrx/cameras.h"
#include "libsunrise/stages/mcrx/coarse_cells.h"
#include "libsunrise/stages/mcrx/gathering.h"
#include "libsunrise/stages/mcrx/ifu_choice.h"
#include "libsunrise/stages/mcrx/motions.h"
#include "libsunrise/stages/mcrx/polarisation.h"
#include "libsunrise/stages/mcrx/run_id.h"
#include "libsunrise/stages/mcrx/used_templates.h"

namespace sunrise {
namespace {

// Table 2 of Jonsson (2006), in micron.
constexpr std::array kPaperWavelengths{0.0209, 0.0503, 0.0718, 0.0906, 0.138, 0.156, 0.183,
                                       0.204,  0.239,  0.254,  0.267,  0.345, 0.394, 0.415,
                                       0.486,  0.488,  0.656,  0.658,  0.9,   1.8,   4.99};

// In the order of DustEmission.
constexpr std::array kEmissionNames{"none", "template", "equilibrium", "stochastic"};

void set_up_dust(const McrxOptions& settings, const DustModels& models, Grid grid,
                 TransferInputs& inputs, Report& report) {
  Medium& medium = inputs.medium;
  medium.mass = dust_masses(settings, grid, report);
  medium.tree = std::move(grid.tree);
  inputs.cell_terms = std::move(grid.templates);
  inputs.cell_weight = std::move(grid.weight);
  if (inputs.is_heated()) {
    const double observed = settings.observed_redshift.number.value_or(0);
    inputs.cmb_temperature = settings.cmb_temperature.value_or(
        units::kCmbTemperature *
        (1 + (observed > 0 ? observed : inputs.provenance.facts.redshift)));
  }
  for (size_t kind = 0; kind < medium.mass.columns; ++kind) {
    const size_t entry = kind % models.tables.size();
    const Optics& table = models.tables[entry];
    Optics optics = optics_at(scattering_as_set(table, settings, entry),
                              inputs.channels.wavelengths(), report.warnings);
    if (const auto& clumps = settings.clumps; clumps.is_set()) {
      const double visual =
          optics_at(table, std::array{kClumpWavelength}, report.warnings).opacity[0];
      optics = with_clumps(std::move(optics), {*clumps.share, *clumps.optical_depth / visual},
                           models.mega_grains);
    }
    if (optics.polarisation.columns == Optics::kPeaks &&
        settings.scattering != McrxOptions::Scattering::kRayleigh)
      report.cite("Scattering matrix: White 1979, ApJ, 229, 954");
    medium.optics.push_back(std::move(optics));
    if (inputs.is_heated())
      inputs.glow.emplace_back(table, models.emissivities[entry], inputs.channels.continuum,
                               inputs.cmb_temperature,
                               entry < models.memos.size() ? models.memos[entry].get() : nullptr);
  }
  if (inputs.emission == DustEmission::kTemplate) inputs.infrared = models.infrared;
}

// There the light is that of the dust-free cube, and of the template.
std::vector<size_t> channels_beyond(const std::vector<double>& wavelength, double last) {
  std::vector<size_t> channels;
  for (const double at : {2.2 * last, 12.0, 60.0, 200.0, 600.0}) {
    const size_t channel = log_bracket(wavelength, at).upper;
    if (at > 1.5 * last && wavelength[channel] > last)
      channels.push_back(channel), last = wavelength[channel];
  }
  return channels;
}

void choose_sampled(const McrxOptions& settings, TransferInputs& inputs) {
  const std::vector<double>& continuum = inputs.channels.continuum;
  inputs.has_pixel_errors = *settings.pixel_errors && inputs.images != ImageKind::kNone;
  if (!inputs.has_pixel_errors) return;
  if (count_gathered(settings, inputs.cameras) > 0) {
    for (const auto& [band, channel] : sampled_bands(inputs.bands, continuum.size()))
      inputs.sampled.push_back(channel);
    return;
  }
  inputs.sampled = sampled_channels(continuum);
  inputs.sampled_beyond = channels_beyond(inputs.dust_free.continuum, continuum.back());
}

void note_painting(const McrxOptions& settings, const TransferInputs& inputs, Report& report) {
  const std::string obstacle = obstacle_to_gathering(settings);
  if (inputs.images != ImageKind::kBands || !*settings.gather || obstacle.empty()) return;
  report.resolve_json("gather", "false");
  report.warnings.push_back(fmt::format(
      "images cannot be gathered with {}, so they are painted, with more noise", obstacle));
}

void resolve_emission(const McrxOptions& settings, const TransferInputs& inputs, Report& report) {
  if (inputs.is_heated() && !settings.cmb_temperature.is_set())
    report.resolve("cmb_temperature", inputs.cmb_temperature);
  if (inputs.emission != DustEmission::kTemplate && settings.infrared_templates.is_set())
    report.warnings.emplace_back(
        "`infrared_templates` goes unused without `dust_emission: template`");
  if (!inputs.is_heated() && settings.grains.is_set())
    report.warnings.emplace_back("`grains` goes unused, since the dust is not heated");
  if (settings.dust_emission != McrxOptions::DustEmission::kAuto) return;
  report.resolve("dust_emission", kEmissionNames.at(static_cast<size_t>(inputs.emission)));
  if (inputs.emission == DustEmission::kEquilibrium) {
    report.warnings.emplace_back(
        "`dust_emission: auto` is equilibrium for this dust, which leaves out the small grains, "
        "and with them most of the light from 3 to 30 um; `dust_emission: stochastic` has them for "
        "the built-in dusts, and for others with `grains`");
  } else if (inputs.emission == DustEmission::kNone && inputs.spectra.wavelength.back() > 3) {
    report.warnings.push_back(fmt::format(
        "`dust_emission: auto` is none {}, so the dust gives back no light",
        settings.wavelengths.is_set() ? "in the economy mode"
                                      : "where the wavelengths do not span 0.4 to 100 um"));
  }
}

}  // namespace

TransferAxes TransferInputs::axes() const {
  TransferAxes axes{channels.continuum, spectra.lines.name, channels.lines,
                    is_economy() ? dust_free.continuum : std::vector<double>{}};
  for (const size_t channel : sampled)
    axes.sampled_wavelength.push_back(channels.continuum[channel]);
  for (const size_t channel : sampled_beyond)
    axes.sampled_wavelength.push_back(dust_free.continuum[channel]);
  axes.has_components = splits_components;
  axes.images = images;
  axes.bands = bands;
  axes.has_profiles = has_profiles;
  axes.kinematics = kinematics.axes, axes.ifu = ifu;
  axes.has_polarisation = is_polarised;
  return axes;
}

ImageKind images_from(const McrxOptions& settings) {
  if (settings.images == McrxOptions::Images::kCube) return ImageKind::kCube;
  return settings.images == McrxOptions::Images::kBands ? ImageKind::kBands : ImageKind::kNone;
}

bool needs_band_planes(const McrxOptions& settings) {
  return images_from(settings) == ImageKind::kBands || settings.magnitude_error.is_set() ||
         wants_ifu(settings);
}

void check_combinations(const McrxOptions& settings) {
  if (const auto& target = settings.magnitude_error; target.is_set()) {
    if (settings.noise.is_set()) target.fail("cannot go with `noise`");
    if (settings.wavelengths.is_set())
      target.fail("cannot go with `wavelengths`, the economy mode");
    if (settings.dust_emission == McrxOptions::DustEmission::kTemplate)
      target.fail("cannot go with `dust_emission: template`");
  }
  for (const OptionBase* other :
       std::initializer_list<const OptionBase*>{&settings.wavelengths, &settings.add_to}) {
    if (needs_motions(settings) && other->is_set())
      other->fail(fmt::format("{}cannot go with `kinematics` or `ifu`",
                              other == &settings.wavelengths ? "the economy mode " : ""));
  }
  if (wants_ifu(settings) && std::ranges::count(cameras_from(settings, 1, Vec3{0, 0, 1}),
                                                Projection::kAllSky, &Camera::projection) > 0)
    settings.ifu.fail("cannot go with an all-sky camera");
  if (*settings.polarisation && settings.clumps.is_set())
    settings.polarisation.fail("cannot go with `clumps`, which have no scattering matrix");
  if (*settings.components && settings.wavelengths.is_set())
    settings.components.fail("cannot go with `wavelengths`, the economy mode");
  if (images_from(settings) == ImageKind::kBands && settings.wavelengths.is_set())
    settings.images.fail(
        "`bands` cannot go with `wavelengths`, the economy mode, which needs cubes");
  if (images_from(settings) == ImageKind::kNone && settings.noise.is_set())
    settings.noise.fail("is that of the pixels, so it cannot go with `images: none`");
  if (settings.lyman_alpha_escape.is_set() && !settings.birth_clouds.is_set())
    settings.lyman_alpha_escape.fail("needs `birth_clouds`, whose dust takes up the rest");
}

Channels channels_from(const McrxOptions& settings, const Spectra& spectra) {
  Channels channels{spectra.wavelength, spectra.lines.wavelength};
  const auto& chosen = settings.wavelengths;
  if (!chosen.is_set()) return channels;

  const auto is_outside = [&](double at) {
    return at < spectra.wavelength.front() || at > spectra.wavelength.back();
  };
  std::vector<double>& list = channels.continuum;
  list = chosen.word.is_set() ? std::vector(kPaperWavelengths.begin(), kPaperWavelengths.end())
                              : chosen.list.values();
  if (chosen.word.is_set() ? std::ranges::all_of(list, is_outside)
                           : std::ranges::any_of(list, is_outside)) {
    chosen.fail(fmt::format("must lie within the particles file's {:g} to {:g} um",
                            spectra.wavelength.front(), spectra.wavelength.back()));
  }
  std::ranges::sort(list);
  list.erase(std::unique(list.begin(), list.end()), list.end());
  return channels;
}

// The correlation of the pixels' noise changes slowly with wavelength.
std::vector<size_t> sampled_channels(const std::vector<double>& wavelength) {
  constexpr size_t kMost = 12;
  constexpr double kFarUltraviolet = 0.13;
  std::vector<size_t> channels;
  for (const double at :
       log_spaced(std::clamp(kFarUltraviolet, wavelength.front(), wavelength.back()),
                  wavelength.back(), kMost)) {
    const Bracket place = log_bracket(wavelength, at);
    channels.push_back(place.nearest());
  }
  channels.erase(std::unique(channels.begin(), channels.end()), channels.end());
  return channels;
}

TransferInputs make_inputs(Particles particles, Grid grid, const McrxOptions& settings,
                           const DustModels& models, Report& report, BandPlanes bands) {
  check_combinations(settings);
  models.require_for(settings);
  report.cite("Sunrise: Jonsson 2006, MNRAS, 372, 2");
  report.add(models.notes);
  TransferInputs inputs{
      {.facts = particles.facts}, std::move(particles.spectra), std::move(particles.stars)};

  inputs.nuclei = std::move(particles.nuclei);
  inputs.splits_components = *settings.components;
  inputs.has_profiles = *settings.profiles;
  inputs.is_polarised = *settings.polarisation;
  if (*settings.maps) inputs.gas = std::move(particles.gas);
  if (!inputs.stars.age.empty()) inputs.oldest_star = std::ranges::max(inputs.stars.age);
  if (settings.birth_clouds.is_set() && inputs.stars.age.size() != inputs.stars.size())
    settings.birth_clouds.fail(
        "the particles file has no stars/age; give it that, or set this to false");
  inputs.channels = channels_from(settings, inputs.spectra);
  inputs.images = images_from(settings);
  inputs.kinematics = choose_kinematics(settings, inputs.spectra, report);
  inputs.ifu = choose_ifu(settings, inputs.spectra, bands.redshift, report);
  if (settings.magnitude_error.is_set()) {
    if (bands.weight.columns != inputs.channels.size())
      settings.magnitude_error.fail("needs the `band_planes` of these spectra");
    inputs.band_weights = bands.weight;
  }
  if (inputs.images == ImageKind::kBands) {
    if (bands.weight.columns != inputs.channels.size())
      settings.images.fail("is `bands`, so the transfer needs the `band_planes` of these spectra");
    inputs.bands = std::move(bands);
  }
  inputs.dust_free = {inputs.spectra.wavelength, inputs.channels.lines};
  inputs.emission = emission_from(settings, inputs.spectra);
  if (inputs.emission != models.emission)
    settings.dust_emission.fail(
        "for these particles it is another than that for which the tables were loaded");
  Matrix<float> cell_motion = std::move(grid.motion);
  set_up_dust(settings, models, std::move(grid), inputs, report);
  settle_motions(settings, std::move(cell_motion), inputs, report);
  resolve_emission(settings, inputs, report);

  const double field =
      settings.field.is_set() ? *settings.field : fitting_field(inputs.stars, inputs.medium.tree);
  if (!settings.field.is_set()) {
    report.resolve("field", field);
    const auto beyond =
        std::ranges::count_if(inputs.stars.position, [&](Vec3 at) { return norm(at) > field / 2; });
    if (const double share =
            static_cast<double>(beyond) / static_cast<double>(inputs.stars.size() + 1);
        share > 0.031)
      report.warnings.push_back(fmt::format(
          "{:.2g}% of the stars lie beyond the default field, most of them far (setting `field`)",
          100 * share));
  }
  inputs.cameras = cameras_from(settings, field, inputs.provenance.facts.spin);

  choose_sampled(settings, inputs);
  note_painting(settings, inputs, report);
  note_emitters(inputs, settings, report);
  note_coarse_cells(inputs, report);
  inputs.digest = digest_of(settings, models, inputs);
  // Sources name templates by their rows, and the digest of release 1.1 is yet to be taken.
  if (settings.sources.empty() && !settings.add_to.is_set()) drop_unused_templates(inputs);
  return inputs;
}

}  // namespace sunrise
