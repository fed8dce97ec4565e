#include "libsunrise/dust/emission/infrared_template.h"

#include <algorithm>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

InfraredTemplates power_law_templates(const Emissivity& emissivity, const MeanGrain& grain) {
  constexpr double kLocalTemperature = 18;  // K; U = 1
  // The shares of the photon groups in the starlight that dust absorbs near the Sun.
  constexpr ByGroup kLocalShares{0, 0, 0.325, 0.186, 0.142, 0.147, 0.126, 0.067, 0.008, 0.001};
  const BlendedField local(kLocalShares, 0);
  constexpr size_t kTemplates = 25;
  const size_t count = emissivity.wavelength.size();
  InfraredTemplates templates{emissivity.wavelength, {kTemplates, std::vector<double>(count)}};
  for (const double field : log_spaced(0.3, 1e5, 34)) {
    for (const BlendedField::Term& term : local.terms()) {
      const std::vector<double> spectrum =
          emissivity.in_blend(term.blend, field * grain.power_at(kLocalTemperature));
      for (size_t t = 0; t < kTemplates; ++t) {
        const double alpha = 1 + 3.0 * static_cast<double>(t) / (kTemplates - 1);
        const double weight = term.share * std::pow(field, 2 - alpha);
        for (size_t i = 0; i < count; ++i) templates.spectra[t][i] += weight * spectrum[i];
      }
    }
  }
  return templates;
}

std::vector<double> template_for(const InfraredTemplates& templates, double watts,
                                 std::span<const double> wavelength) {
  std::vector<std::pair<double, size_t>> ranked;
  for (size_t t = 0; t < templates.spectra.size(); ++t) {
    const auto f_nu = [&](double at) {
      return value_at(templates.wavelength, templates.spectra[t], at) * at * at;
    };
    ranked.emplace_back(f_nu(60) / f_nu(100), t);
  }
  std::ranges::sort(ranked);
  std::vector<double> colours;
  for (const auto& entry : ranked) colours.push_back(entry.first);
  const Bracket place =
      log_bracket(colours, std::pow(10, -1.611) * std::pow(watts / units::kSolarLuminosity, 0.128));

  std::vector<double> mixed(templates.wavelength.size());
  for (const auto& [rank, share] :
       {std::pair{place.lower, 1 - place.share}, {place.upper, place.share}}) {
    const std::vector<double>& spectrum = templates.spectra[ranked[rank].second];
    const double scale = share / integral(templates.wavelength, spectrum);
    for (size_t i = 0; i < mixed.size(); ++i) mixed[i] += scale * spectrum[i];
  }
  return rebin(templates.wavelength, mixed, wavelength);
}

TemplateLight template_light(const InfraredTemplates& templates, double watts, double error,
                             std::span<const double> wavelength) {
  constexpr double kStep = 0.01;
  TemplateLight light{template_for(templates, watts, wavelength),
                      template_for(templates, (1 + kStep) * watts, wavelength), watts, error};
  for (size_t i = 0; i < wavelength.size(); ++i)
    light.response[i] += (light.response[i] - light.spectrum[i]) / kStep;
  return light;
}

}  // namespace sunrise
