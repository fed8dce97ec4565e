// The heating of the dust, round by round: first by starlight, then by its own light until the
// absorbed power settles. Replicas go through every round, so that the noise of each reaches the
// errors.
// Each round traces the light of the last one's heating. In each cell,
//   P = P_stars + boost balance P_dust
//   balance = emitted / (measured + escaped),   boost = L_stars / (L_stars + L_dust - absorbed)
// P_dust is the round's estimate (absorbed_power.h), `measured` its sum over the dust, and
// absorbed = balance measured. L_stars and L_dust are the W absorbed from each before the round.
// `balance` conserves energy, and `boost`, kept within 1/2 and 2, sums the geometric series of the
// rounds to come. The heating ends when a round with all its rays has |absorbed - L_dust| < 0.004
// L_stars, or else after `most_rounds`.
#pragma once

#include "libsunrise/transfer/heating/absorbed_power.h"

namespace sunrise {

// All that a heating in progress knows.
struct HeatingState {
  enum Figure {
    kRays,        // asked for the starlight
    kRoundsDone,  // the starlight's included
    kIsFine,      // the next round takes all its rays
    kIsFinished,
    kIsCutShort,
    kFromStars,  // W absorbed
    kFromDust,
    kUnsettled,
    kFigures
  };
  using Figures = std::array<double, kFigures>;
  Figures figures{};
  AbsorbedPower stars, dust;  // whole rounds; their replicas are relative to a mean of 1
  AbsorbedPower round;        // the one under way

  // Calls visit(name, vector) for each array.
  template <class State, class Visit>
  static void for_each_array(State& state, Visit visit) {
    for (const auto& [name, sums] : {std::pair{std::string("stars"), &state.stars},
                                     {"dust", &state.dust},
                                     {"round", &state.round}}) {
      for (size_t kind = 0; kind < sums->power.size(); ++kind)
        visit(name + "_power_" + std::to_string(kind), sums->power[kind].values);
      visit(name + "_replicas", sums->replicas.values);
      visit(name + "_escaped", sums->escaped);
    }
  }
};

class DustHeater {
 public:
  // `glow` has an emission table for each kind of dust.
  DustHeater(const Medium& medium, const CellTable& cells, const Emitters& stars,
             const Channels& channels, std::vector<EmissionTable>& glow, const Sampling& sampling,
             int most_rounds);

  // It may be saved whenever `progress` is called, and be put back into a heater for the same job.
  HeatingState state;

  void start_over(double rays, int rounds_done = 0);  // with arrays of the right sizes, all 0
  bool is_finished() const { return state.figures[HeatingState::kIsFinished] != 0; }
  void trace_round(const Progress& progress);
  void cut_short();  // ends the heating after the rounds so far
  HeatedDust result() const;

  size_t groups() const { return tables_[0].groups(); }
  // A cell's heating by photon group, in W/Msun, as all replicas but each one in turn have found
  // it.
  std::array<ByGroup, kReplicas> heating_without_each(size_t kind, size_t leaf) const;

 private:
  AbsorbedPower empty_sums(bool of_stars) const;
  void add_heating(size_t kind, size_t leaf, std::span<double> power) const;
  void cell_emission(size_t kind, CellEmission& glow) const;
  std::vector<double> starlight_by_replica() const;
  double watts(const std::vector<Heating>& power) const;
  void trace_starlight(const Progress& progress);
  void trace_dust_light(const Progress& progress);
  void settle(double emitted_in_channels);

  const Medium& medium_;
  const CellTable& cells_;
  const Emitters& stars_;
  const Channels& channels_;
  std::vector<EmissionTable>& tables_;
  Sampling sampling_;
  int most_rounds_;

  // Kept from round to round, since fresh memory would be cleared by one thread alone.
  struct Workspace {
    explicit Workspace(const Octree& tree) : cells(cell_emitters(tree, true)), shining(tree) {}

    std::vector<Emitter> cells;
    CellEmission glow;
    Emitters shining;
    TrackLayer layer;
  };
  std::optional<Workspace> work_;
};

}  // namespace sunrise
