#include "libsunrise/stellar/ssp_grid.h"

#include <tbb/parallel_for.h>

#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/model/wavelength_grid.h"
#include "libsunrise/stellar/case_b.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;

constexpr double kStellarSlope = -4, kNebularSlope = -1.9;
// Beyond this, tables are sparse, and a straight line would overshoot a falling spectrum.
constexpr double kPowerLawsFrom = 3;  // micron

// The table's wavelengths with more between those that lie far apart, a step at the Lyman limit,
// and a tail to `longest`.
Column dense_wavelengths(Column table, double longest) {
  const bool is_ionising = table.front() < units::kLymanLimit;
  if (longest > table.back()) table.push_back(longest);
  Column dense = subdivided(table, 1.03, kPowerLawsFrom);
  if (is_ionising) dense.insert(dense.end(), {units::kLymanLimit * (1 - 1e-9), units::kLymanLimit});
  std::ranges::sort(dense);
  dense.erase(std::unique(dense.begin(), dense.end()), dense.end());
  return dense;
}

// Takes the spectra of one table to other wavelengths. Beyond `last`, or the table's end, they go
// on as a power of wavelength.
class Continuation {
 public:
  Continuation(const Column& table, const Column& wavelength, double last, double slope) {
    for (const double at : wavelength) {
      const double within = std::min({at, last, table.back()});
      Place place{log_bracket(table, within), within > kPowerLawsFrom,
                  std::pow(at / within, slope)};
      if (Bracket& near = place.bracket; !place.is_power_law && near.upper > near.lower)
        near.share = (within - table[near.lower]) / (table[near.upper] - table[near.lower]);
      places_.push_back(place);
    }
  }

  Column operator()(std::span<const double> values) const {
    Column result;
    result.reserve(places_.size());
    for (const auto& [bracket, is_power_law, factor] : places_)
      result.push_back((is_power_law ? bracket.power_law(values) : bracket.linear(values)) *
                       factor);
    return result;
  }

 private:
  struct Place {
    Bracket bracket;
    bool is_power_law;
    double factor;
  };
  std::vector<Place> places_;
};

Lines lines_of(const Nebula& nebula, const StellarPopulation& population) {
  if (nebula.escape_fraction == 1) return {};
  if (nebula.model == Nebula::Model::kOwn)
    return {population.lines.name, population.lines.wavelength, {}};
  if (nebula.model == Nebula::Model::kTable)
    return {nebula.table.line_name, nebula.table.lines.wavelength, {}};
  Lines lines;
  for (const RecombinationLine& line : kCaseBLines)
    lines.name.emplace_back(line.name), lines.wavelength.push_back(line.wavelength);
  return lines;
}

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

SspGrid::SspGrid(std::vector<StellarPopulation> populations, Column wavelength, Nebula nebula)
    : nebula_(std::move(nebula)) {
  std::ranges::sort(populations, {}, &StellarPopulation::metallicity);
  for (const StellarPopulation& population : populations) {
    metallicities_.push_back(population.metallicity);
    ages_.push_back(population.age);
    first_template_.push_back(nodes_.size());
    for (size_t age = 0; age < population.age.size(); ++age)
      nodes_.push_back(
          {population.metallicity, population.age[age], population.ionising_rate[age]});
    remaining_mass_.insert(remaining_mass_.end(), population.remaining_mass.begin(),
                           population.remaining_mass.end());
  }
  const size_t rows = nodes_.size();
  bare_luminosity_ = taken_luminosity_ = Column(rows);
  const Matrix<double> dark(rows, wavelength.size());
  spectra_ = {std::move(wavelength), dark, rows > 0 ? lines_of(nebula_, populations[0]) : Lines{},
              dark};
  spectra_.lines.luminosity = Matrix<double>(rows, spectra_.lines.name.size());
  for (size_t z = 0; z < populations.size(); ++z)
    add_population(populations[z], first_template_[z]);
  if (nebula_.model != Nebula::Model::kTable) return;
  const Column& tabulated = nebula_.table.continuum.wavelength;
  gas_wavelength_ = dense_wavelengths(tabulated, spectra_.wavelength.back());
  tabulated_continuum_ = Continuation(tabulated, gas_wavelength_, INFINITY, kNebularSlope);
  tbb::parallel_for(size_t{0}, rows, [&](size_t row) { add_tabulated_gas(row); });
}

void SspGrid::add_population(const StellarPopulation& population, size_t first_row) {
  const Column& wavelength = spectra_.wavelength;
  const Column dense = dense_wavelengths(population.wavelength, wavelength.back());
  const bool is_own = nebula_.model == Nebula::Model::kOwn;
  const Continuation as_stars(population.wavelength, dense, INFINITY, kStellarSlope),
      as_gas(population.wavelength, dense, is_own ? INFINITY : kLastCaseBWavelength, kNebularSlope);
  const double escaping = nebula_.escape_fraction, taken = 1 - escaping;
  const bool brings_gas = taken > 0 && nebula_.model != Nebula::Model::kTable;
  tbb::parallel_for(size_t{0}, population.age.size(), [&](size_t age) {
    const size_t row = first_row + age;
    const Column bare = as_stars(population.stellar.row(age));
    Column light = is_own ? as_stars(population.transmitted.row(age)) : bare;
    for (size_t i = 0; i < dense.size(); ++i) {
      if (is_own) {
        light[i] = escaping * bare[i] + taken * light[i];
      } else if (dense[i] < units::kLymanLimit) {
        light[i] *= escaping;
      }
    }
    bare_luminosity_[row] = integral(dense, bare);
    taken_luminosity_[row] = bare_luminosity_[row] - integral(dense, light);
    if (brings_gas) {
      Column gas = as_gas(population.nebular.row(age));
      for (size_t i = 0; i < dense.size(); ++i)
        light[i] += gas[i] *= is_own || dense[i] >= units::kLymanLimit ? taken : 0;
      std::ranges::copy(rebin(dense, gas, wavelength), spectra_.nebular.row(row).begin());
      for (size_t line = 0; line < spectra_.lines.name.size(); ++line) {
        spectra_.lines.luminosity(row, line) =
            is_own ? taken * population.lines.luminosity(age, line)
                   : taken * population.ionising_rate[age] * kCaseBLines.at(line).joules_per_photon;
      }
    }
    std::ranges::copy(rebin(dense, light, wavelength), spectra_.templates.row(row).begin());
  });
}

bool SspGrid::has_tabulated_gas(size_t row) const {
  return nebula_.model == Nebula::Model::kTable && nebula_.escape_fraction < 1 &&
         nodes_[row].age <= nebula_.table.oldest;
}

SspGrid::GasLight SspGrid::gas_light(size_t row, double log_u) const {
  const NebularTable& table = nebula_.table;
  const auto [metallicity, age, ionising_rate] = nodes_[row];
  const Column continuum = tabulated_continuum_(table.continuum.at(metallicity, age, log_u));
  GasLight light{rebin(gas_wavelength_, continuum, spectra_.wavelength),
                 table.lines.at(metallicity, age, log_u)};
  for (Column* values : {&light.continuum, &light.lines}) {
    for (double& value : *values) value *= (1 - nebula_.escape_fraction) * ionising_rate;
  }
  return light;
}

void SspGrid::add_tabulated_gas(size_t row) {
  if (!has_tabulated_gas(row)) return;
  const double by_metals =
      nebula_.log_u_slope * std::log10(nodes_[row].metallicity / nebula_.table.solar_metallicity);
  const GasLight gas = gas_light(row, nebula_.log_u + by_metals);
  for (size_t i = 0; i < gas.continuum.size(); ++i)
    spectra_.templates(row, i) += spectra_.nebular(row, i) = gas.continuum[i];
  std::ranges::copy(gas.lines, spectra_.lines.luminosity.row(row).begin());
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
