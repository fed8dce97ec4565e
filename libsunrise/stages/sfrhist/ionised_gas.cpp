#include "libsunrise/stages/sfrhist/ionised_gas.h"

#include <fmt/core.h>

#include <numeric>

#include "libsunrise/core/units.h"
#include "libsunrise/formats/tables/nebular_tables.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

using Asked = SfrhistOptions::Nebular;

Asked model_for(const SfrhistOptions& settings, bool has_own, Report& report) {
  if (settings.nebular != Asked::kAuto) return *settings.nebular;
  const bool is_new = settings.preset == SfrhistOptions::Preset::k2026;
  report.resolve("nebular", has_own ? "grid" : is_new ? "cloudy" : "case-b");
  return has_own ? Asked::kGrid : is_new ? Asked::kCloudy : Asked::kCaseB;
}

void load_cloudy(const SfrhistOptions& settings, Nebula& nebula, Report& report) {
  nebula.model = Nebula::Model::kTable;
  nebula.table = cloudy_table(settings.ionising_stars.text());
  nebula.log_u = settings.log_u.number.value_or(nebula.log_u);
  report.cite("Nebular emission: Byler et al. 2017, ApJ, 840, 44");
  report.cite("Cloudy: Ferland et al. 2013, RMxAA, 49, 137");
  if (settings.ionising_stars == SfrhistOptions::IonisingStars::kBpass)
    report.cite("Nebular emission of BPASS stars: Garofali et al. 2024, ApJ, 960, 13");
  if (settings.log_u.word == SfrhistOptions::LogUWord::kMetallicity) {
    nebula.log_u = -3.58, nebula.log_u_slope = -0.8;
    report.cite("Ionisation parameter by metallicity: Carton et al. 2017, MNRAS, 468, 2140");
  }
}

bool has_gas(const Nebula& nebula, const Stars& stars, size_t star) {
  return stars.age[star] - (stars.age_spread.empty() ? 0 : stars.age_spread[star] / 2) <
         nebula.table.oldest;
}

void note_clamped_gas(const Nebula& nebula, const Stars& stars, Report& report) {
  const std::vector<double>& nodes = nebula.table.lines.metallicity;
  if (nodes.size() < 2) return;
  size_t count = 0;
  for (size_t i = 0; i < stars.size(); ++i) {
    const bool is_beyond =
        stars.metallicity[i] < 0.999 * nodes.front() || stars.metallicity[i] > 1.001 * nodes.back();
    count += is_beyond && has_gas(nebula, stars, i) ? 1 : 0;
  }
  if (count == 0) return;
  report.warnings.push_back(
      fmt::format("{} young stars have metallicities beyond the nebular model's {:.2g} to {:.2g}, "
                  "and their gas was clamped to its edge",
                  count, nodes.front(), nodes.back()));
}

}  // namespace

Nebula load_nebula(const SfrhistOptions& settings,
                   const std::vector<StellarPopulation>& populations, Report& report) {
  const StellarPopulation& first = populations.front();
  const bool has_own = !first.transmitted.empty();
  const Asked model = model_for(settings, has_own, report);
  Nebula nebula{.escape_fraction = model == Asked::kNone ? 1 : *settings.escape_fraction};
  if (model == Asked::kCloudy) {
    load_cloudy(settings, nebula, report);
    return nebula;
  }
  if (settings.log_u.number.value_or(0) != nebula.log_u ||
      settings.ionising_stars != SfrhistOptions::IonisingStars::kPadova)
    report.warnings.emplace_back(
        "`log_u` and `ionising_stars` go unused without `nebular: cloudy`");
  if (model == Asked::kGrid) {
    if (!has_own)
      settings.nebular.fail("is `grid`, but the stellar grid has no nebular emission of its own");
    nebula.model = Nebula::Model::kOwn;
  } else if (has_own || first.nebular.empty()) {
    nebula.model = Nebula::Model::kTable;
    nebula.table = case_b_table();
  }
  return nebula;
}

void give_own_log_u(const SfrhistOptions& settings, const Nebula& nebula, std::vector<float> log_u,
                    TemplateSet& templates, Stars& stars, Report& report) {
  const std::vector<double>& nodes = nebula.table.lines.ionisation;
  if (nodes.size() < 2 || stars.size() == 0) return;
  if (log_u.size() != stars.size()) settings.log_u.fail("is `file`, but the stars have none");
  std::vector<float> known;
  for (size_t i = 0; i < stars.size(); ++i) {
    if (!std::isnan(log_u[i]) && stars.age[i] < 1e8) known.push_back(log_u[i]);
  }
  std::ranges::sort(known);
  const double usual = known.empty() ? nebula.log_u : known[known.size() / 2];
  const double lowest = std::log10(nodes.front()), highest = std::log10(nodes.back());

  Matrix<int32_t> rows(stars.size(), 2 * stars.weight.columns);
  Matrix<float> weight(rows.rows, rows.columns);
  size_t assumed = 0, clamped = 0;
  for (size_t i = 0; i < stars.size(); ++i) {
    const double own = std::isnan(log_u[i]) ? usual : log_u[i],
                 within = std::clamp(own, lowest, highest);
    if (has_gas(nebula, stars, i))
      assumed += std::isnan(log_u[i]) ? 1 : 0, clamped += std::abs(within - own) > 1e-6 ? 1 : 0;
    for (size_t term = 0, next = 0; term < stars.weight.columns; ++term) {
      for (const auto& [row, share] :
           templates.at_log_u({stars.templates(i, term), stars.weight(i, term)}, within))
        rows(i, next) = row, weight(i, next++) = static_cast<float>(share);
    }
  }
  stars.templates = std::move(rows), stars.weight = std::move(weight);
  if (assumed > 0)
    report.warnings.push_back(
        fmt::format("{} young stars have no log U of their own, and got {:.3g} (setting `log_u`)",
                    assumed, usual));
  if (clamped > 0)
    report.warnings.push_back(
        fmt::format("{} young stars have a log U beyond {:.2g} to {:.2g}, and were clamped to that",
                    clamped, lowest, highest));
}

void report_light(const Nebula& nebula, const TemplateSet& templates, const Stars& stars,
                  Report& report) {
  const Spectra& spectra = templates.spectra;
  std::vector<double> mass(spectra.templates.rows);  // at birth, by template
  for (size_t i = 0; i < stars.weight.values.size(); ++i)
    mass[stars.templates.values[i]] += stars.weight.values[i];
  const auto total = [&](const std::vector<double>& watts) {
    return std::inner_product(mass.begin(), mass.end(), watts.begin(), 0.0);
  };
  const double bare = total(templates.bare_luminosity), light = total(spectra.bolometric());
  report.lines.push_back(fmt::format("{:.3g} Lsun at {} wavelengths and {} lines",
                                     light / units::kSolarLuminosity, spectra.wavelength.size(),
                                     spectra.lines.name.size()));

  const double taken = total(templates.taken_luminosity);
  double lines = 0, continuum = 0;
  for (size_t row = 0; row < mass.size(); ++row) {
    for (const double watts : spectra.lines.luminosity.row(row)) lines += mass[row] * watts;
    continuum += mass[row] * integral(spectra.wavelength, spectra.nebular.row(row));
  }
  if (taken > 0) {
    report.lines.push_back(
        fmt::format("gas takes up {:.3g} Lsun of ionising light, and returns {:.0f}% of that in "
                    "lines and {:.0f}% as continuum",
                    taken / units::kSolarLuminosity, 100 * lines / taken, 100 * continuum / taken));
  }
  const bool is_case_b = nebula.model != Nebula::Model::kOwn && spectra.lines.name.size() <= 2;
  if (light < (is_case_b ? 0.999 : 0.99) * bare) {
    report.warnings.push_back(fmt::format(
        "{:.1f}% of the stars' light is left out: it lies outside the wavelengths, or {}",
        100 * (1 - light / bare),
        is_case_b ? "gas turns it into lines other than H-alpha and H-beta"
                  : "the nebular model does not return it"));
  } else if (light > 1.01 * bare && !is_case_b && spectra.wavelength.size() > 1) {
    report.warnings.push_back(
        fmt::format("the nebular model returns more than the gas takes up, which adds {:.1f}% to "
                    "the stars' light",
                    100 * (light / bare - 1)));
  }
  if (nebula.escape_fraction < 1) note_clamped_gas(nebula, stars, report);
}

}  // namespace sunrise
