#include "libsunrise/transfer/heating/absorbed_power.h"

#include <tbb/parallel_invoke.h>

#include <numeric>
#include <optional>

#include "libsunrise/core/parallel_resize.h"
#include "libsunrise/core/parallel_sums.h"

namespace sunrise {
namespace {

constexpr size_t kHeatingBands = 32;
// So many batches of a replica are summed by leaf before their bands are shared among the photon
// groups. The runs are fixed, so that the bits do not depend on how many are laid at once.
constexpr size_t kRun = 16;

Matrix<double> whole_light(const Matrix<double>& luminosity) {
  constexpr size_t kRowsAtOnce = 64;
  Matrix<double> light;
  light.add_row(parallel_sums(luminosity.rows, luminosity.columns, kRowsAtOnce,
                              [&](size_t row, std::span<double> sums) {
                                for (size_t c = 0; c < sums.size(); ++c)
                                  sums[c] += luminosity(row, c);
                              }));
  return light;
}

std::vector<Optics> optics_in(const CoarseBands& bands, const Medium& medium,
                              const Matrix<double>& light) {
  std::vector<Optics> optics;
  for (const Optics& kind : medium.optics) optics.push_back(bands.mean_optics(kind, light));
  return optics;
}

template <class T>
void set_to_zero(std::vector<T>& values) {
  tbb::parallel_for(tbb::blocked_range<T*>(values.data(), values.data() + values.size(), 4096),
                    [](const auto& part) { std::fill(part.begin(), part.end(), T{}); });
}

// Group, band: the shares of what each band gives to the dust. `light` is by channel.
Matrix<double> group_shares(const CoarseBands& bands, std::span<const double> light,
                            const Optics& dust, const EmissionTable& glow) {
  if (glow.groups() == 1) return {1, bands.size(), 1.0};
  Matrix<double> absorbed(glow.groups(), light.size());
  for (size_t c = 0; c < light.size(); ++c) {
    const ByGroup shares = glow.sharing().at(dust.wavelength[c]);
    for (size_t group = 0; group < shares.size(); ++group) {
      absorbed(std::min(group, absorbed.rows - 1), c) +=
          shares[group] * light[c] * dust.opacity[c] * (1 - dust.albedo[c]);
    }
  }
  Matrix<double> shares = bands.gather(absorbed);
  for (size_t band = 0; band < shares.columns; ++band) {
    double sum = 0;
    for (size_t group = 0; group < shares.rows; ++group) sum += shares(group, band);
    for (size_t group = 0; group < shares.rows && sum > 0; ++group) shares(group, band) /= sum;
  }
  return shares;
}

}  // namespace

AbsorbedPower::AbsorbedPower(size_t leaves, size_t kinds, size_t groups, bool by_hardness)
    : power(kinds), escaped(kReplicas) {
  for (Heating& kind : power) parallel_resize(kind, leaves, groups);
  parallel_resize(replicas, kReplicas, leaves * (by_hardness ? 1 + hardness_of(groups - 1) : 1));
}

void AbsorbedPower::clear() {
  for (Heating& kind : power) set_to_zero(kind.values);
  set_to_zero(replicas.values), set_to_zero(escaped);
  batches_done = 0;
}

PowerTracer::PowerTracer(const Medium& medium, const CellTable& cells, const Emitters& emitters,
                         const Channels& channels, std::span<const EmissionTable> glow,
                         const Sampling& sampling, TrackLayer& layer, Brightness brightness)
    : medium_(medium),
      light_(whole_light(emitters.luminosity())),
      bands_(channels, kHeatingBands, light_),
      optics_(optics_in(bands_, medium, light_)),
      scene_(cells, emitters, bands_.gather(emitters.luminosity()), optics_),
      plan_{EmitterChoice(scene_, 1),
            {sampling.forced_scatterings, sampling.roulette},
            {},
            subkey(sampling.seed, 1),
            kReplicas,
            static_cast<size_t>(std::ceil(sampling.rays / kReplicas))},
      brightness_(std::move(brightness)),
      leaf_of_emitter_(brightness_ ? emitters.size() : 0),
      layer_(layer) {
  set_response(channels, glow);
  tbb::parallel_for(size_t{0}, leaf_of_emitter_.size(), [&](size_t i) {
    cells.cross(emitters[i].position, {0, 0, 1}, [&](uint32_t leaf, double, double) {
      leaf_of_emitter_[i] = leaf;
      return false;
    });
  });
}

void PowerTracer::set_response(const Channels& channels, std::span<const EmissionTable> glow) {
  const std::span<const double> light = light_.row(0).first(channels.size());
  // Groups that are harder than all but this share of the light are left out, which saves time.
  constexpr double kNegligible = 1e-6;
  std::vector<Matrix<double>> by_kind;
  const size_t groups = glow[0].groups();
  first_group_ = groups - 1;
  for (size_t kind = 0; kind < optics_.size(); ++kind) {
    const Optics& dust = optics_[kind];
    Matrix<double>& rows =
        by_kind.emplace_back(group_shares(bands_, light, medium_.optics[kind], glow[kind]));
    for (size_t i = 0; i < rows.values.size(); ++i) {
      const size_t band = i % rows.columns;
      rows.values[i] *= dust.opacity[band] * (1 - dust.albedo[band]) * scene_.colours.total[band];
    }
    const double least = kNegligible * std::ranges::max(rows.values);
    for (size_t group = 0; group < first_group_; ++group) {
      if (std::ranges::max(rows.row(group)) > least) first_group_ = group;
    }
  }
  Matrix<double> response(optics_.size() * (groups - first_group_), bands_.size());
  for (size_t row = 0; row < response.rows; ++row) {
    const size_t used = groups - first_group_;
    std::ranges::copy(by_kind[row / used].row(first_group_ + row % used),
                      response.row(row).begin());
  }
  response_unit_ = std::ranges::max(response.values);
  response_ = ChannelRows(response.rows, response.columns);
  responding_.assign(response.rows, {response.columns, 0});
  for (size_t row = 0; row < response.rows; ++row) {
    for (size_t band = 0; band < response.columns; ++band) {
      if (!(response(row, band) > 0)) continue;
      response_[row][band] = static_cast<float>(response(row, band) / response_unit_);
      responding_[row] = {std::min(responding_[row].begin, band), band + 1};
    }
  }
}

double PowerTracer::emitted() const {
  return std::accumulate(scene_.colours.total.begin(), scene_.colours.total.end(), 0.0);
}

// Each replica draws its rays from the dust as it has found it itself. So it carries its own errors
// from round to round, and yet all together are a fair sample of the mean.
void PowerTracer::make_choices(size_t first, size_t end) {
  choices_.erase(choices_.begin(), choices_.lower_bound(first));
  first += choices_.size();
  std::vector<std::optional<EmitterChoice>> made(end - std::min(first, end));
  tbb::parallel_for(size_t{0}, made.size(), [&](size_t i) {
    std::vector<float> by_leaf(scene_.cells.leaves()), factors(leaf_of_emitter_.size());
    brightness_(first + i, by_leaf);
    tbb::parallel_for(size_t{0}, factors.size(),
                      [&](size_t k) { factors[k] = by_leaf[leaf_of_emitter_[k]]; });
    made[i] = plan_.choice.brightened(std::move(factors));
  });
  for (std::optional<EmitterChoice>& choice : made) choices_.emplace(first++, std::move(*choice));
}

// As many batches as fit, in whole runs.
std::span<const Tracks> PowerTracer::lay_from(size_t done) {
  constexpr size_t kEmittersAtOnce = 2'000'000;  // in the replicas' choices
  const size_t each = plan_.batches(), first = done / each;
  const size_t last =
      std::min(kReplicas, first + 1 + kEmittersAtOnce / (leaf_of_emitter_.size() + 1));
  size_t end = done;
  while (end < last * each && (end % each % kRun != 0 || end - done < layer_.affordable())) ++end;
  if (brightness_) make_choices(first, (end + each - 1) / each);
  std::vector<TrackLayer::Batch> batches;
  for (size_t turn = done; turn < end; ++turn) {
    batches.push_back({brightness_ ? &choices_.at(turn / each) : &plan_.choice,
                       plan_.batch(turn / each, strided(turn % each, each))});
  }
  return layer_.lay(scene_, plan_.rules, batches);
}

void PowerTracer::add(std::span<const Tracks> laid, size_t bin, AbsorbedPower& sums) {
  const FlushTinyToZero flush;
  const size_t groups = sums.power[0].columns, first = first_group_,
               first_soft = std::clamp(kHardGroups, first, groups),
               parts = sums.replicas.columns / sums.power[0].rows;
  LeafSums& light = leaf_sums_.local();
  std::array<float, limits::kDustKinds * kPhotonGroups.size()> absorbed{};
  for (size_t i = 0, count = 0; i < laid.size(); i += count) {
    const size_t turn = sums.batches_done + i;
    count = std::min(kRun, plan_.batches() - turn % plan_.batches());
    light.gather(scene_, laid.subspan(i, count), bin);
    float* const replica = sums.replicas.row(turn / plan_.batches()).data();
    const std::span<const uint32_t> leaves = light.leaves();
    for (size_t k = 0; k < leaves.size(); ++k) {
      const uint32_t leaf = leaves[k], coming = leaves[std::min(k + 4, leaves.size() - 1)];
      for (const Heating& kind : sums.power)
        __builtin_prefetch(&kind(coming, first)), __builtin_prefetch(&kind(coming, groups - 1));
      __builtin_prefetch(replica + coming * parts);
      dot_products(light.light(k), response_, responding_, absorbed.data());
      float hard = 0, soft = 0;
      const float* next = absorbed.data();
      for (Heating& kind : sums.power) {
        double* const power = &kind(leaf, 0);
        for (size_t group = first; group < first_soft; ++group, ++next)
          power[group] += *next, hard += *next;
        for (size_t group = first_soft; group < groups; ++group, ++next)
          power[group] += *next, soft += *next;
      }
      replica[leaf * parts] += hard;
      replica[leaf * parts + parts - 1] += soft;
    }
  }
}

void PowerTracer::normalise(AbsorbedPower& sums) const {
  const auto rays = static_cast<double>(plan_.rays_in_pass);
  const double in_root = response_unit_ * scene_.cells.length_unit() /
                         (cell_box(medium_.tree, {}).volume() * rays * kReplicas);
  const int64_t places_in_root = scene_.cells.extent()[0] / medium_.tree.roots[0];
  tbb::parallel_for(size_t{0}, scene_.cells.leaves(), [&](size_t leaf) {
    const auto across = static_cast<double>(places_in_root >> scene_.cells.log_size(leaf));
    const double factor = in_root * across * across * across;
    for (Heating& kind : sums.power) {
      for (double& value : kind.row(leaf)) value *= factor;
    }
  });
  for (double& value : sums.escaped) value /= rays;
}

void PowerTracer::trace(AbsorbedPower& sums, const std::function<void(double)>& progress) {
  const size_t count = kReplicas * plan_.batches();
  for (std::span<const Tracks> laid, next; sums.batches_done < count; laid = next) {
    // Threads that run out of one kind of work take up the other, so none waits.
    layer_.set_aside();
    tbb::parallel_invoke([&] { next = lay_from(sums.batches_done + laid.size()); },
                         [&] {
                           tbb::parallel_for(size_t{0}, Tracks::kBins,
                                             [&](size_t bin) { add(laid, bin, sums); });
                         });
    if (laid.empty()) continue;
    for (const Tracks& tracks : laid)
      sums.escaped[sums.batches_done++ / plan_.batches()] += tracks.escaped;
    progress(static_cast<double>(sums.batches_done) / static_cast<double>(count));
  }
  normalise(sums);
}

}  // namespace sunrise
