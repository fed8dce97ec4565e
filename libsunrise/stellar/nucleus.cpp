#include "libsunrise/stellar/nucleus.h"

#include "libsunrise/core/interpolation.h"
#include "libsunrise/core/units.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

// With points so close that straight lines follow the power laws.
NucleusSpectra refined(const NucleusSpectra& coarse) {
  NucleusSpectra fine{subdivided(coarse.wavelength, 1.01), coarse.node, {}};
  fine.share = Matrix<double>(coarse.share.rows, fine.wavelength.size());
  for (size_t i = 0; i < fine.wavelength.size(); ++i) {
    const Bracket place = log_bracket(coarse.wavelength, fine.wavelength[i]);
    for (size_t row = 0; row < fine.share.rows; ++row)
      fine.share(row, i) = place.power_law(coarse.share.row(row));
  }
  return fine;
}

}  // namespace

double eddington_luminosity(double mass) { return 1.257e31 * mass; }

double Accretion::luminosity(double rate, double mass) const {
  const double watts = efficiency * rate * units::kSolarMass / units::kYear * units::kSpeedOfLight *
                       units::kSpeedOfLight;
  const double limit = eddington_luminosity(mass);
  if (watts < inefficient_below * limit) return watts * watts / (inefficient_below * limit);
  return eddington_limit ? std::min(watts, limit) : watts;
}

NucleusSpectra NucleusSpectra::rebinned(const std::vector<double>& to) const {
  const NucleusSpectra fine = refined(*this);
  NucleusSpectra result{to, node, Matrix<double>(share.rows, to.size())};
  for (size_t row = 0; row < share.rows; ++row)
    std::ranges::copy(rebin(fine.wavelength, fine.share.row(row), to),
                      result.share.row(row).begin());
  return result;
}

double NucleusSpectra::whole(size_t row) const {
  const NucleusSpectra fine = refined(*this);
  return integral(fine.wavelength, fine.share.row(row));
}

}  // namespace sunrise
