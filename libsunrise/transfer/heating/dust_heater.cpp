#include "libsunrise/transfer/heating/dust_heater.h"

#include <fmt/core.h>

#include "libsunrise/core/parallel_sums.h"
#include "libsunrise/core/sums.h"

namespace sunrise {
namespace {

using enum HeatingState::Figure;

constexpr size_t kLeavesAtOnce = 1024;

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

void DustHeater::add_heating(size_t kind, size_t leaf, std::span<double> power) const {
  for (const AbsorbedPower* sums : {&state.stars, &state.dust}) {
    for (size_t group = 0; !sums->power.empty() && group < power.size(); ++group)
      power[group] += sums->power[kind](leaf, group);
  }
}

std::array<ByGroup, kReplicas> DustHeater::heating_without_each(size_t kind, size_t leaf) const {
  std::array<ByGroup, kReplicas> others{};
  for (const AbsorbedPower* sums : {&state.stars, &state.dust}) {
    if (sums->power.empty()) continue;
    const size_t parts = sums->replicas.columns / cells_.leaves();
    ByGroup power{};
    std::ranges::copy(sums->power[kind].row(leaf), power.begin());
    for (size_t r = 0; r < kReplicas; ++r) {
      const auto without = [&](size_t part) {
        return (kReplicas - double{sums->replicas(r, leaf * parts + part)}) *
               (1.0 / (kReplicas - 1));
      };
      const double hard = without(0), soft = without(parts - 1);
#pragma GCC unroll 10
      for (size_t group = 0; group < power.size(); ++group)
        others[r][group] += power[group] * (hardness_of(group) == 0 ? hard : soft);
    }
  }
  for (ByGroup& power : others) {
    for (double& value : power) value = std::max(0.0, value);
  }
  return others;
}

double DustHeater::watts(const std::vector<Heating>& power) const {
  return parallel_sums(cells_.leaves(), 1, kLeavesAtOnce, [&](size_t leaf, std::span<double> sum) {
    for (size_t kind = 0; kind < power.size(); ++kind)
      sum[0] += medium_.mass(leaf, kind) * sum_of(power[kind].row(leaf));
  })[0];
}

// The W that each has found absorbed.
std::vector<double> DustHeater::starlight_by_replica() const {
  const size_t parts = state.stars.replicas.columns / cells_.leaves();
  return parallel_sums(cells_.leaves(), kReplicas, kLeavesAtOnce,
                       [&](size_t leaf, std::span<double> sums) {
                         std::array<double, 2> watts{};
                         for (size_t kind = 0; kind < tables_.size(); ++kind) {
                           for (size_t group = 0; group < groups(); ++group)
                             watts[hardness_of(group)] +=
                                 medium_.mass(leaf, kind) * state.stars.power[kind](leaf, group);
                         }
                         for (size_t r = 0; r < kReplicas; ++r) {
                           const float* const relative = &state.stars.replicas(r, leaf * parts);
                           sums[r] += watts[0] * relative[0] + watts[1] * relative[parts - 1];
                         }
                       });
}

void DustHeater::cell_emission(size_t kind, CellEmission& glow) const {
  tables_[kind].of_cells(
      cells_.leaves(),
      [&](size_t leaf, std::span<double> power) {
        add_heating(kind, leaf, power);
        return medium_.mass(leaf, kind);
      },
      glow);
}

HeatedDust DustHeater::result() const {
  HeatedDust dust{std::vector<CellEmission>(tables_.size()),
                  Matrix<float>(cells_.leaves(), tables_.size()),
                  state.figures[kFromStars],
                  state.figures[kFromDust],
                  static_cast<int>(state.figures[kRoundsDone]) - 1,
                  state.figures[kUnsettled]};
  for (size_t kind = 0; kind < tables_.size(); ++kind) cell_emission(kind, dust.glow[kind]);
  tbb::parallel_for(size_t{0}, cells_.leaves(), [&](size_t leaf) {
    for (size_t kind = 0; kind < tables_.size(); ++kind) {
      std::array<double, kPhotonGroups.size()> power{};
      add_heating(kind, leaf, std::span(power).first(groups()));
      dust.temperature(leaf, kind) = static_cast<float>(tables_[kind].temperature(sum_of(power)));
    }
  });
  return dust;
}

void DustHeater::trace_starlight(const Progress& progress) {
  Sampling sampling = sampling_;
  sampling.rays = state.figures[kRays];
  PowerTracer(medium_, cells_, stars_, channels_, tables_, sampling, work_->layer)
      .trace(state.round, [&](double done) { progress("heating the dust by starlight", done); });
  state.stars = std::exchange(state.round, {});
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

  // Leaves come in an order that keeps neighbours together, so they need no sorting.
  auto& [cells, glow, shining, layer] = *work_;
  shining.clear();
  for (size_t kind = 0; kind < tables_.size(); ++kind) {
    cell_emission(kind, glow);
    shining.add_members(cells, glow.terms, glow.weight, glow.watts, glow.templates,
                        channels_.size());
  }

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
  const auto brightness = [&](size_t replica, std::span<float> by_leaf) {
    const float* const of_stars = state.stars.replicas.row(replica).data();
    const float* const of_dust = has_dust ? state.dust.replicas.row(replica).data() : of_stars;
    const float* const share = shares.values.data();
    tbb::parallel_for(tbb::blocked_range<size_t>(0, by_leaf.size(), kLeavesAtOnce),
                      [=](const auto& leaves) {
                        for (size_t i = leaves.begin(); i < leaves.end(); ++i) {
                          by_leaf[i] = share[3 * i] * of_stars[i * parts] +
                                       share[3 * i + 1] * of_stars[i * parts + parts - 1] +
                                       share[3 * i + 2] * of_dust[i];
                        }
                      });
  };

  const std::string task =
      fmt::format("heating the dust by its own light, round {}", state.figures[kRoundsDone]);
  PowerTracer tracer(medium_, cells_, shining, channels_, tables_, sampling, layer, brightness);
  tracer.trace(state.round, [&](double done) { progress(task, done); });
  settle(tracer.emitted());
}

void DustHeater::settle(double emitted_in_channels) {
  constexpr double kRough = 0.03, kMostBoost = 2;
  auto& figures = state.figures;
  std::swap(state.dust, state.round);
  AbsorbedPower& dust = state.dust;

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
  tbb::parallel_for(size_t{0}, cells_.leaves(), [&](size_t leaf) {
    for (Heating& kind : dust.power) {
      for (double& value : kind.row(leaf)) value *= boost * balance;
    }
  });

  // The two factors come to absorbed starlight over escaped dust light. Each replica takes its own,
  // to first order.
  make_relative(dust.replicas);
  const std::vector<double> from_stars = starlight_by_replica();
  tbb::parallel_for(size_t{0}, kReplicas, [&](size_t replica) {
    const double factor = 1 + from_stars[replica] / figures[kFromStars] -
                          (escaped > 0 ? dust.escaped[replica] / escaped : 1);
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
  work_.reset();
}

void DustHeater::trace_round(const Progress& progress) {
  if (!work_) work_.emplace(medium_.tree);
  state.figures[kRoundsDone] == 0 ? trace_starlight(progress) : trace_dust_light(progress);
  if (++state.figures[kRoundsDone] > most_rounds_ || !(state.figures[kFromStars] > 0))
    state.figures[kIsFinished] = 1;
  if (is_finished()) {
    state.round = {};
    work_.reset();
  } else if (state.round.power.empty()) {
    state.round = empty_sums(false);
  } else {
    state.round.clear();
  }
}

}  // namespace sunrise
