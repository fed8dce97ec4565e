#include "libsunrise/stages/broadband/apertures.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numbers>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/photometry/growth_curve.h"

namespace sunrise {
namespace {

// Filter, radius: the light within each radius, in the unit of Passband::flux_density.
class EnclosedLight {
 public:
  EnclosedLight(const ResultSource& transfer, const Telescope& telescope, const FullSpectra& total,
                const CameraSpectra& spectra)
      : bands_(telescope.bands), total_(total), of_template_(total.continuum.size()) {
    // The economy mode has the shares at fewer wavelengths.
    for (const double at : transfer.all_wavelengths())
      places_.push_back(log_bracket(transfer.axes().wavelength, at));
    if (spectra.profile.reradiated.empty() || spectra.reradiated_luminosity.empty()) return;
    const std::vector<double> shape = transfer.template_light().spectrum;
    for (size_t c = 0; c < shape.size(); ++c)
      of_template_[c] = std::min(shape[c] * spectra.reradiated_luminosity[0], total.continuum[c]);
  }

  Matrix<double> of(const Matrix<float>& continuum, const Matrix<float>& lines,
                    std::span<const float> reradiated) const {
    Matrix<double> light(bands_.size(), Rings::kRadii);
    std::vector<double> spectrum(places_.size()), line_light(total_.lines.size());
    for (size_t i = 0; i < Rings::kRadii; ++i) {
      for (size_t c = 0; c < spectrum.size(); ++c) {
        const Bracket& place = places_[c];
        const double share =
            std::lerp<double>(continuum(i, place.lower), continuum(i, place.upper), place.share);
        spectrum[c] = (total_.continuum[c] - of_template_[c]) * share +
                      (reradiated.empty() ? 0 : of_template_[c] * reradiated[i]);
      }
      for (size_t line = 0; line < line_light.size(); ++line)
        line_light[line] = total_.lines[line] * lines(i, line);
      for (size_t band = 0; band < bands_.size(); ++band) {
        const Passband& passband = bands_[band].passband;
        light(band, i) = passband.flux_density(spectrum) + passband.of_lines(line_light);
      }
    }
    return light;
  }

 private:
  const std::vector<Band>& bands_;
  const FullSpectra& total_;
  std::vector<double> of_template_;  // the part of the continuum that is the infrared template
  std::vector<Bracket> places_;
};

}  // namespace

std::vector<double> apertures_for(const ResultSource& transfer, const BroadbandOptions& settings,
                                  Report& report) {
  const auto& given = settings.apertures;
  if (!transfer.axes().has_profiles) {
    if (given.is_set()) given.fail("needs a transfer with mcrx's `profiles`");
    return {};
  }
  std::vector<double> radii = given.is_set() ? given.values() : std::vector{10.0, 30.0};
  std::ranges::sort(radii);
  radii.erase(std::unique(radii.begin(), radii.end()), radii.end());
  if (!given.is_set())
    report.resolve_json("apertures", fmt::format("[{}]", fmt::join(radii, ", ")));
  return radii;
}

void measure_apertures(const ResultSource& transfer, const Telescope& telescope,
                       const FullSpectra& total, CameraImages& result) {
  const std::vector<double>& radii = telescope.observation.apertures;
  if (radii.empty()) return;
  const size_t bands = telescope.bands.size();
  result.aperture_magnitude = result.aperture_magnitude_error =
      Matrix<double>(radii.size(), bands, kDarkMagnitude);
  result.half_light_radius.assign(bands, kNoFigure);
  const CameraSpectra spectra = transfer.spectra(result.camera);
  const RadialProfile& profile = spectra.profile;
  if (profile.continuum.empty()) return;

  const EnclosedLight enclosed(transfer, telescope, total, spectra);
  Matrix<double> shares = enclosed.of(profile.continuum, profile.lines, profile.reradiated),
                 errors = enclosed.of(profile.continuum_error, profile.lines_error, {});
  for (size_t band = 0; band < bands; ++band) {
    const Passband& passband = telescope.bands[band].passband;
    const double whole = passband.flux_density(total.continuum) + passband.of_lines(total.lines);
    if (!(whole > 0) || result.magnitude[band] == kDarkMagnitude) continue;
    for (size_t i = 0; i < Rings::kRadii; ++i) shares(band, i) /= whole, errors(band, i) /= whole;
    result.half_light_radius[band] = half_light_radius(shares.row(band)).value_or(kNoFigure);
    for (size_t i = 0; i < radii.size(); ++i) {
      const double share = std::min(1.0, share_within(shares.row(band), radii[i]));
      if (!(share > 0)) continue;
      result.aperture_magnitude(i, band) = result.magnitude[band] - 2.5 * std::log10(share);
      result.aperture_magnitude_error(i, band) =
          std::hypot(result.magnitude_error[band],
                     2.5 / std::numbers::ln10 * share_within(errors.row(band), radii[i]) / share);
    }
  }
}

}  // namespace sunrise
