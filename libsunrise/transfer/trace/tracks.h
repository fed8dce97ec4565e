// Flights cut into a segment for each cell, for the estimators that go by path length (Lucy 1999).
// Each flight is followed to the grid's edge, wherever it then ends, and is dimmed on its way.
//   values = spectrum length exp(-tau_before) (1 - exp(-tau_within)) / tau_within
// `spectrum` is the path's weight where the flight begins. The optical depths are of extinction,
// from there to the cell and across it. A flight is cut at a depth of 80 in the clearest
// channel.
#pragma once

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/trace/walk.h"

namespace sunrise {

// The flights of one batch of rays.
struct Tracks {
  // Cells are dealt into bins, as pixels are for accumulation, in runs that fill cache lines.
  static constexpr size_t kBins = 128, kRunBits = 4;
  struct Segment {
    uint32_t leaf, flight;
    float before, length;  // the first of ChannelTables::columns; in the table's length unit
  };

  ChannelRows spectra;               // by flight
  std::vector<Segment> segments;     // by bin; there may be room beyond the last
  std::vector<float> other_columns;  // by segment, then further column
  std::array<uint32_t, kBins + 1> starts{};
  double escaped = 0;  // the luminosity that leaves the grid, summed over rays and channels

  // For each of a bin's segments, sets `values` to the integral of its light along it, and calls
  // take(leaf). `expect(leaf)` is told of the leaves to come.
  template <class Expect, class Take>
  void integrate(const Scene& scene, size_t bin, float* values, Expect expect, Take take) const;
};

// The light along the segments of one bin, summed by leaf. Keep one for each thread.
class LeafSums {
 public:
  void gather(const Scene& scene, std::span<const Tracks> batches, size_t bin);

  std::span<const uint32_t> leaves() const {
    return {leaves_.data(), count_};
  }  // those that were crossed
  const float* light(size_t index) const { return rows_[index]; }

 private:
  template <bool kHasKinds>
  void add(const Scene& scene, const Tracks& tracks, size_t bin);

  size_t count_ = 0;                       // of the leaves
  std::vector<uint32_t> leaves_, row_of_;  // the second by leaf of the bin, and counted from 1
  ChannelRows rows_;                       // those not in use are 0
  size_t room_ = 0;
  std::vector<TrackPiece> pieces_;
  std::vector<float> other_columns_;
};

// Lays the tracks of as many batches at a time as memory allows.
class TrackLayer {
 public:
  size_t affordable() const;  // batches

  struct Batch {
    const EmitterChoice* choice;
    RayRange rays;
  };
  // The result lasts until the next call, or through it after `set_aside`.
  std::span<const Tracks> lay(const Scene& scene, const WalkRules& rules,
                              std::span<const Batch> batches);
  void set_aside() { tracks_.swap(earlier_); }

 private:
  struct Worker {
    Walker walker;
    PathStore paths;
    std::vector<Probe> probes;
    std::vector<Crossing> crossings;
    std::vector<float> columns;

    void lay(const Scene& scene, const WalkRules& rules, const Batch& batch, Tracks& tracks);
  };

  tbb::enumerable_thread_specific<Worker> workers_;
  std::vector<Tracks> tracks_, earlier_;
  double bytes_ = 0, laid_ = 0;
};

// The batch that takes a turn. Striding over a stratified pass gives each run of turns the same mix
// of cheap and costly rays.
inline size_t strided(size_t turn, size_t batches) {
  constexpr size_t kLargePrime = 4'294'967'291;
  return turn * kLargePrime % batches;
}

template <class Expect, class Take>
void Tracks::integrate(const Scene& scene, size_t bin, float* values, Expect expect,
                       Take take) const {
  for (size_t i = starts[bin]; i < starts[bin + 1]; ++i) {
    const Segment& segment = segments[i];
    if (i + 2 < starts[bin + 1]) {
      const Segment& coming = segments[i + 2];
      __builtin_prefetch(spectra[coming.flight]);
      expect(coming.leaf);
    }
    const size_t others = scene.colours.columns() - 1;
    KindValues before{segment.before}, within;
    std::copy_n(other_columns.data() + i * others, others, before.begin() + 1);
    for (size_t kind = 0; kind <= others; ++kind)
      within[kind] = scene.cells.density(segment.leaf)[kind] * segment.length;
    track_through(scene.colours, spectra[segment.flight], before.data(), within.data(),
                  segment.length, values);
    take(segment.leaf);
  }
}

}  // namespace sunrise
