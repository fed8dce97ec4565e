#include "libsunrise/transfer/trace/tracks.h"

#include <tbb/task_arena.h>

#include <numeric>

#include "libsunrise/grid/crossing_log.h"

namespace sunrise {
namespace {

constexpr size_t kAhead = 48;  // segments; the tracks in hand are more than a cache holds

size_t bin_of(uint32_t leaf) { return (leaf >> Tracks::kRunBits) % Tracks::kBins; }

size_t place_in_bin(uint32_t leaf) {
  constexpr size_t kRun = 1 << Tracks::kRunBits;
  return leaf / (kRun * Tracks::kBins) * kRun + leaf % kRun;
}

void sort_into_bins(const CrossingLog& log, Tracks& tracks) {
  const std::span<const Crossing> crossings(log.crossings.data(), log.size);
  const size_t others = log.kinds - 1;
  std::array<uint32_t, Tracks::kBins> next{};
  for (const Crossing& crossing : crossings) ++next[bin_of(crossing.leaf)];
  std::inclusive_scan(next.begin(), next.end(), tracks.starts.begin() + 1);
  std::copy_n(tracks.starts.begin(), next.size(), next.begin());
  if (tracks.segments.size() < crossings.size()) {
    // What they hold need not be copied as they grow.
    tracks.segments = std::vector<Tracks::Segment>(crossings.size() + crossings.size() / 8);
  }
  tracks.other_columns.resize(tracks.segments.size() * others);
  Tracks::Segment* const segments = tracks.segments.data();
  const float* const before = log.columns.data();
  for (const Crossing crossing : crossings) {
    const size_t place = next[bin_of(crossing.leaf)]++;
    // So many bins are more streams than the processor follows.
    __builtin_prefetch(segments + std::min(place + 8, crossings.size()), 1);
    segments[place] = {crossing.leaf, crossing.flight, before[crossing.columns], crossing.length};
    for (size_t k = 0; k < others; ++k)
      tracks.other_columns[place * others + k] = before[crossing.columns + 1 + k];
  }
}

}  // namespace

void TrackLayer::Worker::lay(const Scene& scene, const WalkRules& rules, const Batch& batch,
                             Tracks& tracks) {
  const FlushTinyToZero flush;
  walker.walk(scene, *batch.choice, rules, batch.rays, paths);
  ChannelRows scratch(2, scene.colours.channels);
  tracks.spectra = ChannelRows(walker.flights.size(), scene.colours.channels);
  tracks.escaped = 0;
  probes.clear();
  constexpr float kOpaque = 80;  // exp(-80) is about the least that a float holds
  KindValues clearest{};
  for (size_t kind = 0; kind < scene.kinds(); ++kind)
    clearest[kind] = std::ranges::min(scene.strategies.dust[kind].least_opacity);
  const Probe model = scene.kinds() == 1 ? Probe{.limit = kOpaque / clearest[0]}
                                         : Probe{.limit = kOpaque, .weight = &clearest};
  for (const Flight& flight : walker.flights) {
    Probe& probe = probes.emplace_back(model);
    probe.origin = flight.position, probe.direction = flight.direction;
  }
  CrossingLog log{crossings, columns, probes.data(), std::max<size_t>(scene.colours.columns(), 1),
                  0};
  march(scene.cells, probes, log);
  for (uint32_t i = 0; i < walker.flights.size(); ++i) {
    add_spectrum(scene, walker.flights[i].light, paths, tracks.spectra[i], scratch);
    const KindValues &column = probes[i].column, none{};
    track_through(scene.colours, tracks.spectra[i], column.data(), none.data(), 1, scratch[0]);
    tracks.escaped +=
        std::inner_product(scene.colours.total.begin(), scene.colours.total.end(), scratch[0], 0.0);
  }
  sort_into_bins(log, tracks);
}

// Whether a leaf is new and whether a piece is thin cannot be foreseen, so neither takes a branch.
template <bool kHasKinds>
void LeafSums::add(const Scene& scene, const Tracks& tracks, size_t bin) {
  const size_t first = tracks.starts[bin], count = tracks.starts[bin + 1] - first;
  const size_t others = kHasKinds ? scene.colours.columns() - 1 : 0;
  if (pieces_.size() < 2 * count) pieces_.resize(2 * count);
  if (other_columns_.size() < 2 * count * others) other_columns_.resize(2 * count * others);
  const float most_opacity = scene.colours.most_opacity[0];
  const float *const densities = scene.cells.density(0).data(), *const spectra = tracks.spectra[0];
  const size_t kinds = scene.cells.kinds(), width = rows_.width();
  float* const sums = rows_[0];
  TrackPiece* const pieces = pieces_.data();
  const Tracks::Segment* const segments = tracks.segments.data() + first;
  uint32_t *const row_of = row_of_.data(), *const crossed = leaves_.data();
  auto leaves = static_cast<uint32_t>(count_);
  size_t thin = 0, thick = count;  // where the next of each goes
  for (size_t i = 0; i < count; ++i) {
    const Tracks::Segment segment = segments[i];
    __builtin_prefetch(segments + std::min(i + kAhead, count));
    uint32_t& row = row_of[place_in_bin(segment.leaf)];
    const uint32_t is_new = row == 0 ? 1 : 0;
    crossed[leaves] = segment.leaf;
    leaves += is_new;
    row += leaves & -is_new;

    const float* const density = densities + segment.leaf * kinds;
    const float within = density[0] * segment.length;
    float deepest = most_opacity * within;
    for (size_t k = 0; k < others; ++k) {
      float* const other = &other_columns_[2 * (i * others + k)];
      other[0] = tracks.other_columns[(first + i) * others + k];
      other[1] = density[k + 1] * segment.length;
      deepest += scene.colours.most_opacity[k + 1] * other[1];
    }
    const size_t is_thin = deepest < TrackPiece::kThin ? 1 : 0;
    pieces[thick + ((thin - thick) & -is_thin)] = {spectra + segment.flight * width,
                                                   sums + (row - 1) * width,
                                                   segment.length,
                                                   segment.before,
                                                   within,
                                                   static_cast<uint32_t>(2 * i * others)};
    thin += is_thin, thick += 1 - is_thin;
  }
  count_ = leaves;
  add_tracks(scene.colours, {pieces, thin}, {pieces + count, pieces + thick},
             other_columns_.data());
}

void LeafSums::gather(const Scene& scene, std::span<const Tracks> batches, size_t bin) {
  for (const uint32_t leaf : leaves()) row_of_[place_in_bin(leaf)] = 0;
  std::fill_n(rows_[0], count_ * rows_.width(), 0.0F);
  count_ = 0;
  row_of_.resize(scene.cells.leaves() / Tracks::kBins + (1 << Tracks::kRunBits));
  size_t count = 0;
  for (const Tracks& tracks : batches) count += tracks.starts[bin + 1] - tracks.starts[bin];
  if (count = std::min(count, row_of_.size()); count > room_) {
    rows_ = ChannelRows(room_ = count + count / 2, scene.colours.channels);
    leaves_.resize(room_ + 1);
  }
  for (size_t i = 0; i < batches.size(); ++i) {
    const Tracks& coming = batches[std::min(i + 1, batches.size() - 1)];
    const size_t first = coming.starts[bin],
                 end = std::min<size_t>(coming.starts[bin + 1], first + kAhead);
    for (size_t k = first; k < end; k += 4) __builtin_prefetch(&coming.segments[k]);
    scene.colours.columns() > 1 ? add<true>(scene, batches[i], bin)
                                : add<false>(scene, batches[i], bin);
  }
}

size_t TrackLayer::affordable() const {
  constexpr double kBytesAtOnce = 16e6;
  const double least = std::clamp(2.0 * tbb::this_task_arena::max_concurrency(), 16.0, 512.0);
  return static_cast<size_t>(std::clamp(kBytesAtOnce * laid_ / (bytes_ + 1), least, 512.0));
}

std::span<const Tracks> TrackLayer::lay(const Scene& scene, const WalkRules& rules,
                                        std::span<const Batch> batches) {
  tracks_.resize(std::max(tracks_.size(), batches.size()));
  const std::span<const Tracks> laid(tracks_.data(), batches.size());
  tbb::parallel_for(size_t{0}, batches.size(),
                    [&](size_t i) { workers_.local().lay(scene, rules, batches[i], tracks_[i]); });
  for (const Tracks& tracks : laid)
    bytes_ += static_cast<double>(tracks.starts.back()) * 1.5 * sizeof(Tracks::Segment);
  laid_ += static_cast<double>(batches.size());
  return laid;
}

}  // namespace sunrise
