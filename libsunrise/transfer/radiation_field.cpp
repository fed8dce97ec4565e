#include "libsunrise/transfer/radiation_field.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/transfer/kernels.h"

namespace sunrise {
namespace {

// Cells are dealt into bins, as pixels are for painting, in runs that fill cache lines.
constexpr size_t kBins = 128, kRunBits = 4;
constexpr double kPassBytes = 16e6;

size_t bin_of(uint32_t leaf) { return (leaf >> kRunBits) % kBins; }

struct Segment {
  uint32_t leaf, flight;
  uint32_t columns;  // where its columns before the cell begin, one for each kind
  float length;
};

struct Tracks {
  ChannelRows spectra;  // by flight
  std::vector<float> columns;
  std::vector<Segment> segments;  // by bin
  std::array<uint32_t, kBins + 1> starts{};
  double escaped = 0;
};

struct Worker {
  Walker walker;
  PathStore paths;
  std::vector<Segment> segments;
};

// Returns the flight's columns to the edge of the box.
KindValues follow_flight(const Scene& scene, const Flight& flight, uint32_t number, Worker& worker,
                         Tracks& tracks) {
  constexpr float kOpaque = 80;  // exp(-80) is about the least that a float holds
  KindValues column{};
  const size_t kinds = scene.kinds();
  scene.cells.cross(flight.position, flight.direction, [&](uint32_t leaf, double from, double to) {
    const auto length = static_cast<float>(to - from);
    worker.segments.push_back({leaf, number, static_cast<uint32_t>(tracks.columns.size()), length});
    for (size_t kind = 0; kind < kinds; ++kind) {
      tracks.columns.push_back(column[kind]);
      column[kind] += scene.cells.density(leaf)[kind] * length;
    }
    return kinds > 1 || column[0] * scene.strategies.dust[0].least_opacity[0] < kOpaque;
  });
  return column;
}

void lay_tracks(const Scene& scene, const Plan& plan, const RayRange& range, Worker& worker,
                Tracks& tracks) {
  const FlushTinyToZero flush;
  worker.walker.walk(scene, plan.choice, plan.rules, range, worker.paths);
  const std::vector<Flight>& flights = worker.walker.flights;
  ChannelRows scratch(2, scene.colours.channels);
  tracks.spectra = ChannelRows(flights.size(), scene.colours.channels);
  tracks.columns.clear();
  tracks.escaped = 0;
  worker.segments.clear();
  for (uint32_t i = 0; i < flights.size(); ++i) {
    add_spectrum(scene, flights[i].light, worker.paths, tracks.spectra[i], scratch);
    const KindValues column = follow_flight(scene, flights[i], i, worker, tracks), none{};
    track_through(scene.colours, tracks.spectra[i], column.data(), none.data(), 1, scratch[0]);
    tracks.escaped +=
        std::inner_product(scene.colours.total.begin(), scene.colours.total.end(), scratch[0], 0.0);
  }
  tracks.starts = {};
  uint32_t* const ends = tracks.starts.data() + 1;
  for (const Segment& segment : worker.segments) ++ends[bin_of(segment.leaf)];
  std::exclusive_scan(ends, ends + kBins, ends, 0U);
  tracks.segments.resize(worker.segments.size());
  for (const Segment& segment : worker.segments)
    tracks.segments[ends[bin_of(segment.leaf)]++] = segment;
}

void add_tracks(const Scene& scene, std::span<const Tracks> batches, size_t bin, uint64_t key,
                Matrix<float>& sums) {
  const FlushTinyToZero flush;
  ChannelRows values(1, sums.columns);
  Random random(key);
  for (const Tracks& tracks : batches) {
    for (size_t i = tracks.starts[bin]; i < tracks.starts[bin + 1]; ++i) {
      const Segment& segment = tracks.segments[i];
      if (i + 2 < tracks.starts[bin + 1]) {
        const Segment& coming = tracks.segments[i + 2];
        __builtin_prefetch(tracks.spectra[coming.flight]);
        __builtin_prefetch(&tracks.columns[coming.columns]);
        __builtin_prefetch(&sums(coming.leaf, 0));
      }
      KindValues within;
      for (size_t kind = 0; kind < scene.kinds(); ++kind) {
        within[kind] = scene.cells.density(segment.leaf)[kind] * segment.length;
      }
      track_through(scene.colours, tracks.spectra[segment.flight], &tracks.columns[segment.columns],
                    within.data(), segment.length, values[0]);
      deposit(values[0], &sums(segment.leaf, 0), sums.columns,
              static_cast<float>(random.uniform() - 0.5));
    }
  }
}

// J = luminosity times path length / (4 pi volume). The cells' sizes go into the values, and all
// that they share into the units.
void normalise(const Scene& scene, const Octree& tree, double rays, RadiationField& field) {
  const double root_volume = cell_box(tree, {}).volume();
  const double root_length = std::cbrt(root_volume);
  for_each_leaf(tree, [&](size_t leaf, const Cell& cell) {
    const double factor =
        std::ldexp(scene.cells.length_unit() / root_length / rays, 3 * cell.level);
    for (float& value : field.values.row(leaf)) value = static_cast<float>(value * factor);
  });
  const double area = root_volume / root_length * units::kKiloparsec * units::kKiloparsec;
  for (const double total : scene.colours.total)
    field.unit.push_back(total / (4 * units::kPi * area));
}

}  // namespace

RadiationField trace_radiation_field(const Scene& scene, const Octree& tree,
                                     const Sampling& sampling, const Biasing& biasing,
                                     const std::function<void(double)>& progress) {
  Plan plan{EmitterChoice(scene, 1),
            {sampling.forced_scatterings, sampling.roulette, biasing},
            {},
            subkey(sampling.seed, 1)};
  RadiationField field{Matrix<float>(scene.cells.leaves(), scene.colours.channels), {}};
  field.emitted = std::accumulate(scene.colours.total.begin(), scene.colours.total.end(), 0.0);
  tbb::enumerable_thread_specific<Worker> workers;
  std::vector<Tracks> batches;

  // All rays form one stratified pass, whose batches are taken as many at a time as memory allows.
  // Striding over them gives each turn the same mix of cheap and costly ones.
  plan.rays_in_pass = static_cast<size_t>(sampling.rays);
  const size_t count = plan.batches();
  double bytes = 0;
  for (size_t done = 0; done < count;) {
    const double affordable = done == 0 ? 16 : kPassBytes * static_cast<double>(done) / (bytes + 1);
    batches.resize(
        std::min(count - done, static_cast<size_t>(std::clamp(affordable, 16.0, 512.0))));
    tbb::parallel_for(size_t{0}, batches.size(), [&](size_t i) {
      constexpr size_t kLargePrime = 4'294'967'291;
      lay_tracks(scene, plan, plan.batch(0, (done + i) * kLargePrime % count), workers.local(),
                 batches[i]);
    });
    tbb::parallel_for(size_t{0}, kBins, [&](size_t bin) {
      add_tracks(scene, batches, bin, subkey(done, bin), field.values);
    });
    for (const Tracks& tracks : batches) {
      bytes += static_cast<double>(tracks.segments.size()) * 1.5 * sizeof(Segment);
      field.escaped += tracks.escaped / static_cast<double>(plan.rays_in_pass);
    }
    done += batches.size();
    progress(static_cast<double>(done) / static_cast<double>(count));
  }
  normalise(scene, tree, static_cast<double>(plan.rays_in_pass), field);
  return field;
}

}  // namespace sunrise
