#include <fmt/core.h>

#include "libsunrise/dust/birth_cloud.h"
#include "libsunrise/model/wavelength_grid.h"
#include "libsunrise/stages/mcrx/transfer_inputs.h"

namespace sunrise {
namespace {

// The particles file's templates, with the columns that make_emitters describes.
Matrix<double> channel_templates(const TransferInputs& inputs) {
  const Spectra& spectra = inputs.spectra;
  Matrix<double> all(spectra.templates.rows, 0);
  all.columns = inputs.cloud_column() + 1;
  for (size_t row = 0; row < all.rows; ++row) {
    for (const Channels* channels : {&inputs.channels, &inputs.channels, &inputs.dust_free}) {
      for (const double at : channels->continuum) {
        all.values.push_back(value_at(spectra.wavelength, spectra.templates.row(row), at));
      }
      for (size_t line = 0; line < channels->lines.size(); ++line)
        all.values.push_back(spectra.lines.luminosity(row, line));
    }
    all.values.push_back(0);
  }
  return all;
}

// A young star shines as two emitters: its own light, dimmed, and its cloud's.
void add_stars_in_clouds(const TransferInputs& inputs, const McrxOptions::BirthClouds& clouds,
                         const Matrix<double>& templates, Emitters& emitters) {
  const std::vector<double> wavelength = inputs.channels.wavelengths(),
                            full_wavelength = inputs.dust_free.wavelengths(),
                            widths = inputs.dust_free.widths();
  const std::vector<double> warm =
      inputs.is_heated() ? inputs.glow[0].spectrum_at(*clouds.temperature) : std::vector<double>{};
  const double depth = *clouds.optical_depth, oldest = *clouds.age;
  Matrix<double> dimmed = templates, returned(templates.rows, templates.columns);
  for (size_t row = 0; row < templates.rows; ++row) {
    for (size_t c = 0; c < wavelength.size(); ++c)
      dimmed(row, c) *= birth_cloud_transmission(depth, wavelength[c]);
    double& absorbed = dimmed(row, inputs.cloud_column());
    for (size_t c = 0; c < widths.size(); ++c) {
      absorbed += templates(row, 2 * wavelength.size() + c) * widths[c] *
                  (1 - birth_cloud_transmission(depth, full_wavelength[c]));
    }
    for (size_t c = 0; c < warm.size(); ++c) returned(row, c) = absorbed * warm[c];
  }
  const auto is_young = [&](size_t star) { return inputs.stars.age[star] < oldest; };
  emitters.add_stars(inputs.stars, templates, std::not_fn(is_young));
  emitters.add_stars(inputs.stars, dimmed, is_young);
  if (inputs.is_heated()) emitters.add_stars(inputs.stars, returned, is_young, true);
}

void add_source(const McrxOptions::Source& source, const Matrix<double>& templates,
                Emitters& emitters) {
  if (static_cast<double>(*source.template_row) >= static_cast<double>(templates.rows)) {
    source.template_row.fail(
        fmt::format("the particles file has {} templates, counted from 0", templates.rows));
  }
  std::vector<double> spectrum;
  for (const double value : templates.row(*source.template_row))
    spectrum.push_back(value * *source.weight);

  if (source.kind == McrxOptions::Kind::kPoint)
    return emitters.add_point(*source.position, spectrum);
  if (source.kind == McrxOptions::Kind::kField) return emitters.add_field(spectrum);
  if (norm(*source.direction) == 0) source.direction.fail("must not be 0");
  emitters.add_beam(*source.position, *source.direction, *source.radius, spectrum);
}

}  // namespace

Emitters make_emitters(const TransferInputs& inputs, const McrxOptions& settings) {
  using Profile = McrxOptions::StarProfile;
  Emitters emitters(inputs.medium.tree,
                    settings.star_profile == Profile::kSpline  ? StarProfile::kSpline
                    : settings.star_profile == Profile::kPaper ? StarProfile::kPaper
                                                               : StarProfile::kUniform);
  const Matrix<double> templates = channel_templates(inputs);
  if (settings.birth_clouds.is_set()) {
    add_stars_in_clouds(inputs, settings.birth_clouds, templates, emitters);
  } else {
    emitters.add_stars(inputs.stars, templates);
  }
  if (!inputs.cell_weight.empty())
    emitters.add_cells(inputs.medium.tree, inputs.cell_terms, inputs.cell_weight, templates, false);
  for (const McrxOptions::Source& source : settings.sources)
    add_source(source, templates, emitters);
  emitters.finish();
  return emitters;
}

}  // namespace sunrise
