#include "libsunrise/transfer/heating/dust_heater.h"

#include <fmt/core.h>

#include <numeric>

namespace sunrise {
namespace {

using enum HeatingState::Figure;

double sum_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

void make_relative(Matrix<float>& replicas) {
  tbb::parallel_for(size_t{0}, replicas.columns, [&](size_t i) {
    double mean = 0;
    for (size_t r = 0; r < kReplicas; ++r) mean += replicas(r, i) / double{kReplicas};
    for (size_t r = 0; r < kReplicas; ++r)
      replicas(r, i) = mean > 0 ? static_cast<float>(replicas(r, i) / mean) : 1;
  });
}

}  // namespace

DustHeater::DustHeater(const Medium& medium, const CellTable& cells, const Emitters& stars,
                       const Channels& channels, std::vector<EmissionTable>& glow,
                       const Sampling& sampling, int most_rounds)
    : medium_(medium),
      cells_(cells),
      stars_(stars),
      channels_(channels),
      tables_(glow),
      sampling_(sampling),
      most_rounds_(most_rounds) {
  start_over(sampling.rays);
}

AbsorbedPower DustHeater::empty_sums(bool of_stars) const {
  return {cells_.leaves(), tables_.size(), groups(), of_stars};
}

void DustHeater::start_over(double rays, int rounds_done) {
  state = {};
  state.figures[kRays] = rays, state.figures[kRoundsDone] = rounds_done;
  if (rounds_done > 0) state.stars = empty_sums(true);
  if (rounds_done > 1) state.dust = empty_sums(false);
  state.round = empty_sums(rounds_done == 0);
}

void DustHeater::heating_of(size_t kind, size_t leaf, std::optional<size_t> replica,
                            std::span<double> power) const {
  std::ranges::fill(power, 0.0);
  for (const AbsorbedPower* sums : {&state.stars, &state.dust}) {
    if (sums->power.empty()) continue;
    const bool by_hardness = sums->replicas.columns > cells_.leaves();
    for (size_t group = 0; group < power.size(); ++group) {
      const size_t column = by_hardness ? 2 * leaf + hardness_of(group) : leaf;
      power[group] +=
          sums->power[kind](leaf, group) * (replica ? sums->replicas(*replica, column) : 1);
    }
  }
}

double DustHeater::watts(const std::vector<Heating>& power) const {
  double sum = 0;
  for (size_t kind = 0; kind < power.size(); ++kind) {
    for (size_t leaf = 0; leaf < cells_.leaves(); ++leaf)
      sum += medium_.mass(leaf, kind) * sum_of(power[kind].row(leaf));
  }
  return sum;
}

std::vector<CellEmission> DustHeater::cell_emission() const {
  std::vector<CellEmission> glow;
  for (size_t kind = 0; kind < tables_.size(); ++kind) {
    Heating heating(cells_.leaves(), groups());
    tbb::parallel_for(size_t{0}, heating.rows,
                      [&](size_t leaf) { heating_of(kind, leaf, {}, heating.row(leaf)); });
    glow.push_back(tables_[kind].of_cells(heating, medium_.mass.columns_from(kind, 1).values));
  }
  return glow;
}

HeatedDust DustHeater::result() const {
  HeatedDust dust{cell_emission(),
                  Matrix<float>(cells_.leaves(), tables_.size()),
                  state.figures[kFromStars],
                  state.figures[kFromDust],
                  static_cast<int>(state.figures[kRoundsDone]) - 1,
                  state.figures[kUnsettled]};
  tbb::parallel_for(size_t{0}, cells_.leaves(), [&](size_t leaf) {
    for (size_t kind = 0; kind < tables_.size(); ++kind) {
      std::array<double, kPhotonGroups.size()> power{};
      heating_of(kind, leaf, {}, std::span(power).first(groups()));
      dust.temperature(leaf, kind) = static_cast<float>(tables_[kind].temperature(sum_of(power)));
    }
  });
  return dust;
}

void DustHeater::trace_starlight(const Progress& progress) {
  Sampling sampling = sampling_;
  sampling.rays = state.figures[kRays];
  PowerTracer(medium_, cells_, stars_, channels_, tables_, sampling)
      .trace(state.round, [&](double done) { progress("heating the dust by starlight", done); });
  state.stars = std::move(state.round);
  make_relative(state.stars.replicas);
  state.figures[kFromStars] = watts(state.stars.power);
}

// Infrared light hardly scatters, and heats few cells much. The first rounds are far from the end,
// so they can be rough. All rounds draw the same numbers, so that their difference is no noise.
void DustHeater::trace_dust_light(const Progress& progress) {
  constexpr double kRoughShare = 1.0 / 8;
  Sampling sampling = sampling_;
  sampling.seed = subkey(sampling.seed, 2);
  sampling.forced_scatterings = 0;
  sampling.rays = state.figures[kRays] / 2 * (state.figures[kIsFine] != 0 ? 1 : kRoughShare);

  Emitters shining(medium_.tree);
  add_dust_emitters(medium_.tree, cell_emission(), channels_.size(), shining);
  shining.finish();

  // By leaf: what each of a replica's three relative values counts for in the cell's power.
  const size_t parts = state.stars.replicas.columns / cells_.leaves();
  Matrix<float> shares(cells_.leaves(), 3);
  const bool has_dust = !state.dust.power.empty();
  tbb::parallel_for(size_t{0}, cells_.leaves(), [&](size_t leaf) {
    std::array<double, 3> power{};
    for (size_t kind = 0; kind < tables_.size(); ++kind) {
      for (size_t group = 0; group < groups(); ++group)
        power[hardness_of(group)] += state.stars.power[kind](leaf, group);
      if (has_dust) power[2] += sum_of(state.dust.power[kind].row(leaf));
    }
    double mean = power[0] + power[1];
    for (size_t r = 0; has_dust && r < kReplicas; ++r)
      mean += power[2] * state.dust.replicas(r, leaf) / kReplicas;
    for (size_t i = 0; i < 3 && mean > 0; ++i)
      shares(leaf, i) = static_cast<float>(power[i] / mean);
  });
  const auto brightness = [&](size_t replica, size_t leaf) {
    const float* const of_stars = &state.stars.replicas(replica, leaf * parts);
    return shares(leaf, 0) * of_stars[0] + shares(leaf, 1) * of_stars[parts - 1] +
           (has_dust ? shares(leaf, 2) * state.dust.replicas(replica, leaf) : 0);
  };

  const std::string task =
      fmt::format("heating the dust by its own light, round {}", state.figures[kRoundsDone]);
  PowerTracer tracer(medium_, cells_, shining, channels_, tables_, sampling, brightness);
  tracer.trace(state.round, [&](double done) { progress(task, done); });
  settle(tracer.emitted());
}

void DustHeater::settle(double emitted_in_channels) {
  constexpr double kRough = 0.03, kMostBoost = 2;
  auto& figures = state.figures;
  AbsorbedPower& dust = state.dust = std::move(state.round);

  // Thick dust emits its power many times over, which would multiply the rays' small error in the
  // sum. So they only say how it is shared between absorption and escape.
  const double measured = watts(dust.power), escaped = sum_of(dust.escaped) / kReplicas;
  const double balance = measured > 0 ? emitted_in_channels / (measured + escaped) : 1;
  const double absorbed = balance * measured, emitted = figures[kFromStars] + figures[kFromDust];
  figures[kUnsettled] = std::abs(absorbed - figures[kFromDust]) / figures[kFromStars];

  // If the dust went on taking up this share of its light, the rounds would add up to a geometric
  // series. Going straight to its sum leaves only the heating's pattern to settle.
  const double boost =
      std::clamp(figures[kFromStars] / std::max(emitted - absorbed, 1e-9 * emitted), 1 / kMostBoost,
                 kMostBoost);
  figures[kFromDust] = boost * absorbed;
  for (Heating& kind : dust.power) {
    for (double& value : kind.values) value *= boost * balance;
  }

  // The two factors come to absorbed starlight over escaped dust light. Each replica takes its own,
  // to first order.
  make_relative(dust.replicas);
  const size_t parts = state.stars.replicas.columns / cells_.leaves();
  tbb::parallel_for(size_t{0}, kReplicas, [&](size_t replica) {
    double from_stars = 0;
    for (size_t kind = 0; kind < tables_.size(); ++kind) {
      for (size_t leaf = 0; leaf < cells_.leaves(); ++leaf) {
        for (size_t group = 0; group < groups(); ++group) {
          from_stars += medium_.mass(leaf, kind) * state.stars.power[kind](leaf, group) *
                        state.stars.replicas(replica, leaf * parts + hardness_of(group));
        }
      }
    }
    const double factor =
        1 + from_stars / figures[kFromStars] - (escaped > 0 ? dust.escaped[replica] / escaped : 1);
    for (float& value : dust.replicas.row(replica))
      value *= static_cast<float>(std::max(factor, 0.01));
  });

  figures[kIsFinished] = figures[kIsFine] != 0 && figures[kUnsettled] < kSettled ? 1 : 0;
  if (figures[kUnsettled] < kRough || 2 * figures[kRoundsDone] >= most_rounds_)
    figures[kIsFine] = 1;
}

void DustHeater::cut_short() {
  state.figures[kIsFinished] = state.figures[kIsCutShort] = 1;
  state.round = {};
}

void DustHeater::trace_round(const Progress& progress) {
  state.figures[kRoundsDone] == 0 ? trace_starlight(progress) : trace_dust_light(progress);
  if (++state.figures[kRoundsDone] > most_rounds_ || !(state.figures[kFromStars] > 0))
    state.figures[kIsFinished] = 1;
  state.round = is_finished() ? AbsorbedPower{} : empty_sums(false);
}

}  // namespace sunrise
