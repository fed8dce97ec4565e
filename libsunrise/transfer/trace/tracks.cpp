#include "libsunrise/transfer/trace/tracks.h"

#include <numeric>

namespace sunrise {

// Returns the flight's columns to the edge of the box.
KindValues TrackLayer::Worker::follow(const Scene& scene, uint32_t flight, Tracks& tracks) {
  constexpr float kOpaque = 80;  // exp(-80) is about the least that a float holds
  KindValues column{};
  const size_t kinds = scene.kinds();
  const Flight& from = walker.flights[flight];
  scene.cells.cross(from.position, from.direction, [&](uint32_t leaf, double begin, double end) {
    const auto length = static_cast<float>(end - begin);
    segments.push_back({leaf, flight, static_cast<uint32_t>(tracks.columns.size()), length});
    for (size_t kind = 0; kind < kinds; ++kind) {
      tracks.columns.push_back(column[kind]);
      column[kind] += scene.cells.density(leaf)[kind] * length;
    }
    return kinds > 1 || column[0] * scene.strategies.dust[0].least_opacity[0] < kOpaque;
  });
  return column;
}

void TrackLayer::Worker::lay(const Scene& scene, const WalkRules& rules, const Batch& batch,
                             Tracks& tracks) {
  const FlushTinyToZero flush;
  walker.walk(scene, *batch.choice, rules, batch.rays, paths);
  ChannelRows scratch(2, scene.colours.channels);
  tracks.spectra = ChannelRows(walker.flights.size(), scene.colours.channels);
  tracks.columns.clear();
  tracks.escaped = 0;
  segments.clear();
  for (uint32_t i = 0; i < walker.flights.size(); ++i) {
    add_spectrum(scene, walker.flights[i].light, paths, tracks.spectra[i], scratch);
    const KindValues column = follow(scene, i, tracks), none{};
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
