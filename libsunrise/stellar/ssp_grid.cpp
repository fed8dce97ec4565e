#include "libsunrise/stellar/ssp_grid.h"

#include <tbb/parallel_for.h>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;

struct RecombinationLine {
  const char* name;
  double wavelength;         // micron, in vacuum
  double joules_per_photon;  // as Starburst99 has it
};

constexpr std::array<RecombinationLine, 2> kLines{
    {{"H-alpha", 0.656461, 1.36e-19}, {"H-beta", 0.486268, 4.76e-20}}};

// The table's wavelengths with more between those that lie far apart, where a straight line would
// overshoot a falling spectrum, a step at the Lyman limit, and a tail to `longest`.
Column dense_wavelengths(const Column& table, double longest) {
  constexpr double kWidestStep = 1.03;
  Column dense;
  for (size_t i = 0; i < table.size(); ++i) {
    const double next = i + 1 < table.size() ? table[i + 1] : std::max(longest, table[i]);
    const bool is_sparse = table[i] > 3 && next > table[i];
    const size_t steps =
        is_sparse
            ? static_cast<size_t>(std::ceil(std::log(next / table[i]) / std::log(kWidestStep)))
            : 1;
    const Column between = log_spaced(table[i], next, steps + 1);
    dense.insert(dense.end(), between.begin(), between.end() - 1);
  }
  dense.push_back(std::max(longest, table.back()));
  if (table.front() < units::kLymanLimit)
    dense.insert(dense.end(), {units::kLymanLimit * (1 - 1e-9), units::kLymanLimit});
  std::ranges::sort(dense);
  dense.erase(std::unique(dense.begin(), dense.end()), dense.end());
  return dense;
}

// Beyond `last`, a spectrum goes on as this power of wavelength.
double continued(const Column& table, std::span<const double> values, double at, double last,
                 double slope) {
  const double within = std::min({at, last, table.back()});
  const double value =
      within > 3 ? log_bracket(table, within).power_law(values) : value_at(table, values, within);
  return at > within ? value * std::pow(at / within, slope) : value;
}

// Stars follow Rayleigh and Jeans. Starburst99's nebular continuum is sound up to 4.5 micron, and
// then rises far above any gas's. Free-free emission, which is nearly flat in frequency, takes
// over.
constexpr double kStellarSlope = -4, kLastNebular = 4.5, kNebularSlope = -1.9;

}  // namespace

Column default_wavelengths(double shortest, double longest, size_t count) {
  // Up to each wavelength, the relative number of points for each e-fold.
  constexpr std::array<std::pair<double, double>, 6> kDensity{
      {{0.088, 6}, {1, 105}, {3, 45}, {21, 57}, {250, 20}, {1e9, 13}}};
  Column logarithm{std::log(shortest)}, points{0};
  for (const auto& [end, density] : kDensity) {
    const double next = std::log(std::min(end, longest));
    if (next <= logarithm.back()) continue;
    points.push_back(points.back() + density * (next - logarithm.back()));
    logarithm.push_back(next);
  }
  Column wavelength{shortest};
  for (size_t i = 1; i + 1 < count; ++i) {
    wavelength.push_back(std::exp(
        value_at(points, logarithm,
                 points.back() * static_cast<double>(i) / static_cast<double>(count - 1))));
  }
  wavelength.push_back(longest);
  const size_t above =
      std::ranges::upper_bound(wavelength, units::kLymanLimit) - wavelength.begin();
  if (above > 1 && above + 1 < count) {
    const double room = std::min(wavelength[above + 1] - units::kLymanLimit,
                                 units::kLymanLimit - wavelength[above - 2]);
    wavelength[above - 1] = units::kLymanLimit - room / 3;
    wavelength[above] = units::kLymanLimit + room / 3;
  }
  return wavelength;
}

SspGrid::SspGrid(std::vector<StellarPopulation> populations, Column wavelength,
                 double escape_fraction) {
  std::ranges::sort(populations, {}, &StellarPopulation::metallicity);
  size_t rows = 0;
  for (const StellarPopulation& population : populations) {
    metallicities_.push_back(population.metallicity);
    ages_.push_back(population.age);
    first_template_.push_back(rows);
    rows += population.age.size();
    remaining_mass_.insert(remaining_mass_.end(), population.remaining_mass.begin(),
                           population.remaining_mass.end());
  }
  bare_luminosity_.resize(rows);
  spectra_ = {wavelength, Matrix<double>(rows, wavelength.size()), {}};
  const double taken = 1 - escape_fraction;
  for (size_t line = 0; taken > 0 && line < kLines.size(); ++line) {
    spectra_.lines.name.emplace_back(kLines[line].name);
    spectra_.lines.wavelength.push_back(kLines[line].wavelength);
  }
  spectra_.lines.luminosity = Matrix<double>(rows, spectra_.lines.name.size());

  for (size_t z = 0; z < populations.size(); ++z) {
    const StellarPopulation& population = populations[z];
    const Column dense = dense_wavelengths(population.wavelength, wavelength.back());
    tbb::parallel_for(size_t{0}, population.age.size(), [&](size_t age) {
      const size_t row = first_template_[z] + age;
      Column bare, spectrum;
      for (const double at : dense) {
        bare.push_back(continued(population.wavelength, population.stellar.row(age), at, INFINITY,
                                 kStellarSlope));
        spectrum.push_back(at < units::kLymanLimit
                               ? escape_fraction * bare.back()
                               : bare.back() + taken * continued(population.wavelength,
                                                                 population.nebular.row(age), at,
                                                                 kLastNebular, kNebularSlope));
      }
      bare_luminosity_[row] = integral(dense, bare);
      std::ranges::copy(rebin(dense, spectrum, wavelength), spectra_.templates.row(row).begin());
      for (size_t line = 0; line < spectra_.lines.name.size(); ++line) {
        spectra_.lines.luminosity(row, line) =
            taken * population.ionising_rate[age] * kLines[line].joules_per_photon;
      }
    });
  }
}

SspGrid::Mixture SspGrid::mixture(double age, double metallicity) const {
  const auto is_beyond = [](const Column& nodes, double value) {
    return value < nodes.front() * (1 - 1e-6) || value > nodes.back() * (1 + 1e-6);
  };
  const Bracket among_metallicities = log_bracket(metallicities_, metallicity);
  Mixture mixture{{}, {}, false, is_beyond(metallicities_, metallicity)};
  for (size_t side = 0; side < 2; ++side) {
    const size_t z = side == 0 ? among_metallicities.lower : among_metallicities.upper;
    const double share = side == 0 ? 1 - among_metallicities.share : among_metallicities.share;
    const Bracket among_ages = log_bracket(ages_[z], age);
    mixture.age_clamped |= is_beyond(ages_[z], age);
    mixture.templates[2 * side] = static_cast<int32_t>(first_template_[z] + among_ages.lower);
    mixture.templates[2 * side + 1] = static_cast<int32_t>(first_template_[z] + among_ages.upper);
    mixture.shares[2 * side] = share * (1 - among_ages.share);
    mixture.shares[2 * side + 1] = share * among_ages.share;
  }
  return mixture;
}

}  // namespace sunrise
