#include "libsunrise/stages/sfrhist/light_nuclei.h"

#include <fmt/core.h>

#include <map>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/formats/tables/nucleus_table.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

struct BuiltIn {
  const char* citation;
  double usual_depth = 0;  // of its torus, if that is its parameter
};

const std::map<std::string, BuiltIn> kBuiltIn{
    {"skirtor", {"SKIRTOR: Stalevski et al. 2012, MNRAS, 420, 2756; 2016, MNRAS, 458, 2288", 7}},
    {"disc", {"Accretion disc: Schartmann et al. 2005, A&A, 437, 861"}},
    {"nenkova", {"Clumpy torus: Nenkova et al. 2008, ApJ, 685, 160", 40}},
    {"hopkins", {"Quasar spectrum: Hopkins, Richards & Hernquist 2007, ApJ, 654, 731"}},
    {"temple", {"Quasar spectrum: Temple, Hewett & Banerji 2021, MNRAS, 508, 737"}}};

NucleusSpectra at_depth(const NucleusSpectra& family, const Option<double>& given, double usual) {
  const double depth = given.value_or(usual);
  if (depth < family.node.front() || depth > family.node.back())
    given.fail(fmt::format("is {:g}, and this torus has {:g} to {:g}", depth, family.node.front(),
                           family.node.back()));
  const Bracket place = log_bracket(family.node, depth);
  NucleusSpectra one{family.wavelength, {1}, Matrix<double>(1, family.wavelength.size())};
  for (size_t i = 0; i < one.wavelength.size(); ++i)
    one.share(0, i) =
        std::lerp(family.share(place.lower, i), family.share(place.upper, i), place.share);
  return one;
}

NucleusSpectra read_spectra(const SfrhistOptions::Agn& agn, Report& report) {
  const auto known = kBuiltIn.find(lower_case(trimmed(agn.spectrum.text())));
  const double usual = known == kBuiltIn.end() ? 0 : known->second.usual_depth;
  if (usual == 0 && agn.torus_depth.is_set())
    agn.torus_depth.fail("only `skirtor` and `nenkova` have one");
  if (known == kBuiltIn.end()) {
    if (!std::filesystem::exists(agn.spectrum.path()))
      agn.spectrum.fail(
          fmt::format("'{}' is no file, and none of skirtor, disc, nenkova, hopkins and temple",
                      excerpt(agn.spectrum.text())));
    const UsersNucleus own = parse_nucleus_spectrum(read_text(agn.spectrum.path()));
    report.lines.push_back(fmt::format("took the nuclei's spectrum for {}", own.reading));
    return own.spectra;
  }
  report.cite(known->second.citation);
  const NucleusSpectra family = builtin_nucleus(known->first);
  return usual > 0 ? at_depth(family, agn.torus_depth, usual) : family;
}

void append_rows(Matrix<double>& table, size_t rows) {
  table.rows += rows;
  table.values.resize(table.rows * table.columns);
}

}  // namespace

NucleusSpectra load_nucleus_spectra(const SfrhistOptions::Agn& agn,
                                    const std::vector<double>& wavelength, Report& report) {
  if (*agn.inefficient_below > 0)
    report.cite("Inefficient accretion: Churazov et al. 2005, MNRAS, 363, L91");
  const NucleusSpectra own = read_spectra(agn, report);
  if (own.wavelength.back() < wavelength.front() || own.wavelength.front() > wavelength.back()) {
    agn.spectrum.fail(
        fmt::format("has light from {:.3g} to {:.3g} um, and none at the wavelengths of the run",
                    own.wavelength.front(), own.wavelength.back()));
  }
  return own.rebinned(wavelength);
}

void light_nuclei(const SfrhistOptions::Agn& agn, const NucleusSpectra& family, Nuclei& nuclei,
                  Spectra& spectra, Report& report) {
  if (nuclei.size() == 0) return;
  const Accretion accretion{*agn.efficiency, *agn.eddington_limit, *agn.inefficient_below};
  if (accretion.needs_mass() && nuclei.mass.empty())
    agn.fail(
        "the Eddington luminosity needs the black holes' own masses; see `fields.black_hole_mass`");
  const size_t first = spectra.templates.rows;
  for (Matrix<double>* table : {&spectra.templates, &spectra.nebular, &spectra.lines.luminosity})
    append_rows(*table, family.share.rows);
  for (size_t i = 0; i < family.share.values.size(); ++i)
    spectra.templates.values[first * spectra.wavelength.size() + i] =
        units::kSolarLuminosity * family.share.values[i];

  nuclei.templates = Matrix<int32_t>(nuclei.size(), 2);
  nuclei.weight = Matrix<float>(nuclei.size(), 2);
  double all = 0, kept = 0;
  size_t above_limit = 0;
  for (size_t i = 0; i < nuclei.size(); ++i) {
    const double mass = nuclei.mass.empty() ? INFINITY : nuclei.mass[i],
                 rate = nuclei.accretion_rate[i];
    const double solar = accretion.luminosity(rate, mass) / units::kSolarLuminosity;
    above_limit +=
        Accretion{accretion.efficiency}.luminosity(rate, mass) > eddington_luminosity(mass) ? 1 : 0;
    const Bracket place = log_bracket(family.node, solar);
    for (const size_t term : {0, 1}) {
      const size_t row = term == 0 ? place.lower : place.upper;
      const double part = solar * (term == 0 ? 1 - place.share : place.share);
      nuclei.templates(i, term) = static_cast<int32_t>(first + row);
      nuclei.weight(i, term) = static_cast<float>(part);
      kept += part * integral(family.wavelength, family.share.row(row));
    }
    all += solar;
  }
  if (!(all < 1e30)) agn.fail("the accretion rates are absurd; see `units.accretion_rate`");
  report.lines.push_back(fmt::format("{} black holes shine with {:.3g} Lsun", nuclei.size(), all));
  if (above_limit > 0) {
    report.warnings.push_back(fmt::format(
        "{} black holes accrete above their Eddington rate, and {} (setting `agn.eddington_limit`)",
        above_limit, accretion.eddington_limit ? "were capped" : "shine by the whole of it"));
  }
  if (kept < 0.99 * all && family.wavelength.size() > 1) {
    report.warnings.push_back(
        fmt::format("{:.0f}% of the black holes' light is left out: it lies outside the "
                    "wavelengths, or their spectrum's",
                    100 * (1 - kept / all)));
  }
}

}  // namespace sunrise
