#include "libsunrise/transfer/trace/tracks.h"

#include <numeric>

namespace sunrise {

void TrackLayer::Worker::lay(const Scene& scene, const WalkRules& rules, const Batch& batch,
                             Tracks& tracks) {
  const FlushTinyToZero flush;
  walker.walk(scene, *batch.choice, rules, batch.rays, paths);
  ChannelRows scratch(2, scene.colours.channels);
  tracks.spectra = ChannelRows(walker.flights.size(), scene.colours.channels);
  tracks.columns.clear();
  tracks.escaped = 0;
  segments.clear(), probes.clear();
  constexpr float kOpaque = 80;  // exp(-80) is about the least that a float holds
  const float limit =
      scene.kinds() == 1 ? kOpaque / scene.strategies.dust[0].least_opacity[0] : INFINITY;
  for (const Flight& flight : walker.flights)
    probes.push_back({.origin = flight.position, .direction = flight.direction, .limit = limit});
  march(scene.cells, probes, segments, tracks.columns);
  for (uint32_t i = 0; i < walker.flights.size(); ++i) {
    add_spectrum(scene, walker.flights[i].light, paths, tracks.spectra[i], scratch);
    const KindValues &column = probes[i].column, none{};
    track_through(scene.colours, tracks.spectra[i], column.data(), none.data(), 1, scratch[0]);
    tracks.escaped +=
        std::inner_product(scene.colours.total.begin(), scene.colours.total.end(), scratch[0], 0.0);
  }

  const auto bin_of = [](const Tracks::Segment& segment) {
    return (segment.leaf >> Tracks::kRunBits) % Tracks::kBins;
  };
  tracks.starts = {};
  uint32_t* const ends = tracks.starts.data() + 1;
  for (const Tracks::Segment& segment : segments) ++ends[bin_of(segment)];
  std::exclusive_scan(ends, ends + Tracks::kBins, ends, 0U);
  tracks.segments.resize(segments.size());
  for (const Tracks::Segment& segment : segments)
    tracks.segments[ends[bin_of(segment)]++] = segment;
}

void LeafSums::gather(const Scene& scene, std::span<const Tracks> batches, size_t bin) {
  const auto place_in_bin = [](uint32_t leaf) {
    constexpr uint32_t kRun = 1 << Tracks::kRunBits;
    return leaf / (kRun * Tracks::kBins) * kRun + leaf % kRun;
  };
  for (const uint32_t leaf : leaves_) row_of_[place_in_bin(leaf)] = 0;
  leaves_.clear();
  row_of_.resize(scene.cells.leaves() / Tracks::kBins + (1 << Tracks::kRunBits));
  size_t count = 0;
  for (const Tracks& tracks : batches) count += tracks.starts[bin + 1] - tracks.starts[bin];
  if (count = std::min(count, row_of_.size()); count > room_)
    rows_ = ChannelRows(room_ = count + count / 2, scene.colours.channels);

  const size_t kinds = scene.kinds();
  for (const Tracks& tracks : batches) {
    const size_t end = tracks.starts[bin + 1];
    for (size_t i = tracks.starts[bin]; i < end; ++i) {
      const Tracks::Segment &segment = tracks.segments[i],
                            &coming = tracks.segments[std::min(i + 4, end - 1)];
      __builtin_prefetch(tracks.spectra[coming.flight]);
      __builtin_prefetch(tracks.spectra[coming.flight] + kChannelBlock);
      __builtin_prefetch(&tracks.columns[coming.columns]);
      __builtin_prefetch(scene.cells.density(coming.leaf).data());
      uint32_t& row = row_of_[place_in_bin(segment.leaf)];
      if (row == 0) {
        std::fill_n(rows_[leaves_.size()], rows_.width(), 0.0F);
        leaves_.push_back(segment.leaf);
        row = static_cast<uint32_t>(leaves_.size());
      }
      KindValues within;
      for (size_t kind = 0; kind < kinds; ++kind)
        within[kind] = scene.cells.density(segment.leaf)[kind] * segment.length;
      add_track(scene.colours, tracks.spectra[segment.flight], &tracks.columns[segment.columns],
                within.data(), segment.length, rows_[row - 1]);
    }
  }
}

size_t TrackLayer::affordable() const {
  constexpr double kBytesAtOnce = 16e6;
  return static_cast<size_t>(std::clamp(kBytesAtOnce * laid_ / (bytes_ + 1), 16.0, 512.0));
}

std::span<const Tracks> TrackLayer::lay(const Scene& scene, const WalkRules& rules,
                                        std::span<const Batch> batches) {
  tracks_.resize(batches.size());
  tbb::parallel_for(size_t{0}, batches.size(),
                    [&](size_t i) { workers_.local().lay(scene, rules, batches[i], tracks_[i]); });
  for (const Tracks& tracks : tracks_)
    bytes_ += static_cast<double>(tracks.segments.size()) * 1.5 * sizeof(Tracks::Segment);
  laid_ += static_cast<double>(batches.size());
  return tracks_;
}

}  // namespace sunrise
