// Any radiation field as a sum of a few tabulated ones.
// Small grains answer to the energy of single photons, so absorbed power is counted in groups of
// wavelength. Large grains take one temperature from all the groups together, so the spectra of
// the groups alone do not add up to a cell's. The tabulated fields are therefore blends, in which
// each third of the absorbed power comes from one group.
//   blend(u) = ( Q(u / 3), Q((u + 1) / 3), Q((u + 2) / 3) ),   0 < u < 1
// Q(x) is the group in which a cell's power, summed from the hardest group on, passes the share x.
// The mean over u has just the cell's power in each group, and holds no more blends than there are
// groups. This is Freudenthal's triangulation. The error of adding spectra goes as the
// square of the difference of their fields, so it is a ninth of that for groups alone.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "libsunrise/core/matrix.h"

namespace sunrise {

// Where each group begins, in micron. Silicates stop absorbing near 0.165.
inline constexpr std::array kPhotonGroups{0.01, 0.04, 0.0912, 0.165, 0.28,
                                          0.43, 0.68, 1.15,   2.5,   8.0};
using ByGroup = std::array<double, kPhotonGroups.size()>;

// The groups of its thirds, in rising order.
using Blend = std::array<uint8_t, 3>;

// All of them. The first are the groups alone, in their order.
std::span<const Blend> blends();
size_t index_of(Blend blend);
// The one of `others` whose thirds lie fewest groups away.
size_t nearest_blend(size_t blend, std::span<const size_t> others);

// J_lambda of a group's own field, at any scale: a power law within the group, and 0 outside it.
double group_intensity(size_t group, double wavelength);

// To which groups the power that is absorbed at a wavelength goes. With no bands, all of it goes to
// the group that it lies in. Passing some to the neighbours makes up for the difference between a
// field's slope and the group's own.
struct PhotonSharing {
  std::vector<double> band_start;  // micron, rising; the first band has no lower end
  Matrix<double> share;            // band, group; each row adds up to 1

  ByGroup at(double wavelength) const;
};

// A cell's field as blends at two steps of power, with shares that add up to 1.
class BlendedField {
 public:
  struct Term {
    uint16_t blend;
    bool is_upper;
    double share;
  };
  static constexpr size_t kMostTerms = kPhotonGroups.size() + 2;

  // `power` is by group, at any scale; one group alone is not blended. The terms of the upper step
  // get the share `upper`.
  BlendedField(std::span<const double> power, double upper);

  std::span<const Term> terms() const { return std::span(terms_).first(count_); }

 private:
  std::array<Term, kMostTerms> terms_;  // set up to `count_`
  size_t count_ = 0;
};

}  // namespace sunrise
