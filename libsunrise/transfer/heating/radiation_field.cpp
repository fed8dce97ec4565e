#include "libsunrise/transfer/heating/radiation_field.h"

#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/transfer/trace/tracks.h"

namespace sunrise {
namespace {

void add_tracks(const Scene& scene, std::span<const Tracks> batches, size_t bin, uint64_t key,
                Matrix<float>& sums) {
  const FlushTinyToZero flush;
  ChannelRows values(1, sums.columns);
  Random random(key);
  const auto expect = [&](uint32_t leaf) { __builtin_prefetch(&sums(leaf, 0)); };
  const auto take = [&](uint32_t leaf) {
    deposit(values[0], &sums(leaf, 0), sums.columns, static_cast<float>(random.uniform() - 0.5));
  };
  for (const Tracks& tracks : batches) tracks.integrate(scene, bin, values[0], expect, take);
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
  SamplingPlan plan{EmitterChoice(scene, 1),
                    {sampling.forced_scatterings, sampling.roulette, biasing},
                    {},
                    subkey(sampling.seed, 1)};
  RadiationField field{Matrix<float>(scene.cells.leaves(), scene.colours.channels), {}};
  field.emitted = std::accumulate(scene.colours.total.begin(), scene.colours.total.end(), 0.0);
  // All rays form one stratified pass.
  plan.rays_in_pass = static_cast<size_t>(sampling.rays);
  const size_t count = plan.batches();
  TrackLayer layer;
  for (size_t done = 0; done < count;) {
    std::vector<TrackLayer::Batch> batches(std::min(count - done, layer.affordable()));
    for (size_t i = 0; i < batches.size(); ++i)
      batches[i] = {&plan.choice, plan.batch(0, strided(done + i, count))};
    const std::span<const Tracks> laid = layer.lay(scene, plan.rules, batches);
    tbb::parallel_for(size_t{0}, Tracks::kBins, [&](size_t bin) {
      add_tracks(scene, laid, bin, subkey(done, bin), field.values);
    });
    for (const Tracks& tracks : laid)
      field.escaped += tracks.escaped / static_cast<double>(plan.rays_in_pass);
    done += batches.size();
    progress(static_cast<double>(done) / static_cast<double>(count));
  }
  normalise(scene, tree, static_cast<double>(plan.rays_in_pass), field);
  return field;
}

}  // namespace sunrise
