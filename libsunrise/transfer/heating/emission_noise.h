// The noise that the heating leaves in each cell's light, at a few wavelengths called knots.
// By the jackknife (Tukey 1958), over R = 16 replicas:
//   sample_r = sqrt((R - 1) / R) (<L> - L_r),   variance = sum over r of sample_r^2
// L_r is the cell's light with the heating of all replicas but r, and <L> the mean of those.
// Samples add over cells, which keeps their correlations. Such an error is itself uncertain by 18%.
// Light is no straight function of the heating, so noise also shifts its mean (Quenouille 1956):
//   bias = (R - 1) (<L> - L),   with L from the heating of all replicas
#pragma once

#include "libsunrise/core/interpolation.h"
#include "libsunrise/transfer/heating/dust_heater.h"

namespace sunrise {

class EmissionNoise {
 public:
  static constexpr size_t kKnots = 32;
  // By knot, as shares of the light of all the cells there.
  using Row = std::array<float, kKnots>;
  // A sample of the noise for each replica, and then the light itself.
  using Rows = std::array<Row, kReplicas + 1>;

  // Of a finished heating and its result. The heater is borrowed.
  EmissionNoise(const DustHeater& heater, const Medium& medium,
                const std::vector<CellEmission>& glow, const std::vector<double>& wavelength);

  const std::vector<size_t>& knots() const { return knots_; }  // their channels; at most kKnots
  const std::vector<double>& spectrum() const { return spectrum_; }  // of all the cells; W/micron

  // False, with `rows` in any state, for a cell that is dark.
  bool of_cell(size_t leaf, Rows& rows) const;
  struct Shifted {
    Row light{}, bias{};
  };
  // The bias comes out too small where most cells get no ray at all.
  Shifted bias_of_cell(size_t leaf) const;

  // From values at the knots to any channel of the continuum: as a share, and in W/micron.
  double between(const Row& by_knot, size_t channel) const {
    const Bracket& place = places_[channel];
    return (1 - place.share) * by_knot[place.lower] + place.share * by_knot[place.upper];
  }
  double spread(const Row& by_knot, size_t channel) const {
    return spectrum_[channel] * between(by_knot, channel);
  }
  size_t nearest_knot(size_t channel) const { return places_[channel].nearest(); }

 private:
  // One kind's spectra, for all the power that the dust emits.
  struct Table {
    int first_step = 0;
    size_t groups = 0;
    Matrix<uint32_t> row_of;  // blend, step of power
    std::vector<Row> rows;
  };

  void choose_knots(const std::vector<double>& wavelength);
  Table tabulate(const CellEmission& glow) const;
  void add_light(size_t kind, size_t leaf, std::span<const double> power, Row& light) const;

  const DustHeater& heater_;
  const Medium& medium_;
  double watts_ = 0;
  std::vector<double> spectrum_;
  std::vector<size_t> knots_;
  std::vector<Bracket> places_;  // of the channels among the knots
  std::vector<Table> tables_;
};

}  // namespace sunrise
