#include "libsunrise/dust/emission/infrared_template.h"

#include <algorithm>

#include "libsunrise/core/error.h"
#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/io/table.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

InfraredTemplates parse_infrared_templates(const Text& text) {
  // Shorter wavelengths hold starlight in most published sets, and longer ones radio emission.
  constexpr double kShortest = 2.5, kLongest = 3000;
  const Table table = parse_table(text);
  InfraredTemplates templates{{}, std::vector<std::vector<double>>(table.rows.columns - 1)};
  for (size_t row = 0; row < table.rows.rows; ++row) {
    const double wavelength = table.rows(row, 0);
    if (row > 0 && wavelength <= table.rows(row - 1, 0)) {
      throw Error("{}:{}: wavelength: must rise", text.origin, table.line[row]);
    }
    if (wavelength < kShortest || wavelength > kLongest) continue;
    templates.wavelength.push_back(wavelength);
    for (size_t column = 1; column < table.rows.columns; ++column) {
      const double logarithm = table.rows(row, column);
      if (std::abs(logarithm) > 100) {
        throw Error("{}:{}: column {}: {} is not a logarithm", text.origin, table.line[row],
                    column + 1, logarithm);
      }
      templates.spectra[column - 1].push_back(std::pow(10, logarithm) / wavelength);
    }
  }
  if (templates.spectra.empty() || templates.wavelength.empty() ||
      templates.wavelength.front() > 60 || templates.wavelength.back() < 100) {
    throw Error("{}: wavelength: must be in micron, and span 60 to 100 at least", text.origin);
  }
  return templates;
}

InfraredTemplates power_law_templates(const Emissivity& emissivity, const MeanGrain& grain) {
  constexpr double kLocalTemperature = 18;  // K; U = 1
  // The shares of the photon groups in the starlight that dust absorbs near the Sun.
  constexpr std::array<double, kPhotonGroups.size()> kLocalShares{0.2, 0.35, 0.33, 0.12, 0};
  constexpr size_t kTemplates = 25;
  const size_t count = emissivity.wavelength.size();
  InfraredTemplates templates{emissivity.wavelength, {kTemplates, std::vector<double>(count)}};
  for (const double field : log_spaced(0.3, 1e5, 34)) {
    for (size_t group = 0; group < kLocalShares.size(); ++group) {
      const std::vector<double> spectrum =
          emissivity.spectrum(group, field * grain.power_at(kLocalTemperature));
      for (size_t t = 0; t < kTemplates; ++t) {
        const double alpha = 1 + 3.0 * static_cast<double>(t) / (kTemplates - 1);
        const double weight = kLocalShares[group] * std::pow(field, 2 - alpha);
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

// The error that the part shares with the whole also changes the spectrum's shape.
double TemplateLight::error_of(size_t wavelength, double part, double part_error) const {
  const double shared = watts > 0 ? std::min(part_error, part * error / watts) : 0;
  return std::sqrt(std::pow(spectrum[wavelength], 2) * (part_error - shared) *
                       (part_error + shared) +
                   std::pow(response[wavelength] * shared, 2));
}

}  // namespace sunrise
