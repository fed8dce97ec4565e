#include "libsunrise/transfer/tally/accumulate.h"

#include <bit>
#include <numeric>

#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {
namespace {

void fold_lines(const TallyOptions& options, float* sum) {
  if (options.folds_sums_alone()) return;
  for (const TallyOptions::Fold& fold : options.folds)
    sum[fold.bin] += sum[fold.line] * fold.factor;
}

}  // namespace

// About 512 tasks in all. Pixels that share a cache line stay in one bin.
Binning::Binning(size_t cameras, size_t channels)
    : bin_bits(std::clamp<uint32_t>(std::bit_width(512 / std::max<size_t>(cameras, 1)), 4, 9) - 1),
      run_bits(channels < kChannelBlock ? 4 : 0) {}

void BinnedPaths::clear() {
  lights.clear();
  starts.assign(1, 0);
}

void BinnedPaths::add_exposure(std::span<const PathSummary> seen, const Binning& binning) {
  const size_t first = starts.size();
  starts.resize(first + binning.bins());
  uint32_t* const ends = starts.data() + first;
  for (const PathSummary& light : seen) ++ends[binning.bin_of(light)];
  std::exclusive_scan(ends, ends + binning.bins(), ends, static_cast<uint32_t>(lights.size()));
  lights.resize(lights.size() + seen.size());
  for (const PathSummary& light : seen) lights[ends[binning.bin_of(light)]++] = light;
}

// A stable radix sort.
void SpectrumAccumulator::sort_deposits(uint64_t highest) {
  constexpr int kDigitBits = 9;
  sorted_.resize(deposits_.size());
  for (int shift = 0; highest >> shift != 0; shift += kDigitBits) {
    const auto digit = [shift](const Deposit& entry) {
      return entry.rank >> shift & ((1 << kDigitBits) - 1);
    };
    std::array<uint32_t, 1 << kDigitBits> places{};
    for (const Deposit& entry : deposits_) ++places[digit(entry)];
    std::exclusive_scan(places.begin(), places.end(), places.begin(), 0U);
    for (const Deposit& entry : deposits_) sorted_[places[digit(entry)]++] = entry;
    deposits_.swap(sorted_);
  }
}

// Adds a run of a pixel's paths to `sum`, and their Q and U to `stokes_`. Direct light has neither.
void SpectrumAccumulator::add_polarised(const Scene& scene, std::span<const Deposit> run,
                                        const CameraTally& tally, float* sum) {
  const size_t row = is_pixel_polarised_ ? 1 : 0;
  bool has_scattered = false;
  for (const auto& [rank, light, paths] : run) {
    if (light->order == 0) {
      add_spectrum(scene, *light, *paths, sum, scratch_);
      continue;
    }
    if (!std::exchange(has_scattered, true)) {
      for (StokesSums& own : stokes_) std::fill_n(own.sums[row], sums_.width(), 0.0F);
    }
    polariser_.add(scene, *light, *paths, {sum, stokes_[0].sums[row], stokes_[1].sums[row]},
                   scratch_);
  }
  if (!has_scattered || tally.stokes.empty()) return;
  for (StokesSums& own : stokes_) {
    fold_lines(tally.options, own.sums[row]);
    own.parts.add(own.sums[row], part_of(run[0]), *own.spectra);
    if (row > 0) add_row(own.sums[row], own.sums[0], tally.channels);
  }
  is_pixel_polarised_ = true;
}

void SpectrumAccumulator::close_stokes(size_t pixel, float dither, CameraTally& tally) {
  is_pixel_polarised_ = false;
  for (size_t s = 0; s < kStokes && pixel != kOutOfFrame && !tally.stokes[s].cube.empty(); ++s) {
    tally.stokes[s].light_up(pixel);
    tally.stokes[s].add_pixel(pixel, stokes_[s].sums[0], dither, planes_[0]);
  }
}

void SpectrumAccumulator::add_pixel(const Scene& scene, std::span<const Deposit> deposits,
                                    Random& random, CameraTally& tally, Matrix<double>& spectra) {
  const size_t channels = tally.channels, pixel = deposits[0].light->target;
  const bool in_cube = pixel != kOutOfFrame && !tally.cube.empty();
  const auto dither = static_cast<float>(random.uniform() - 0.5);
  float* const total = sums_[0];
  size_t start = 0;
  if (in_cube) {
    tally.light_up(pixel);
    start = tally.start_of(pixel);
    const float* const values = tally.cube.data() + start;
    for (size_t c = 0; c < tally.planes(); c += kChannelBlock) __builtin_prefetch(values + c, 1, 2);
  }
  for (size_t begin = 0, end = 0; begin < deposits.size(); begin = end) {
    float* const sum = begin == 0 ? total : sums_[1];
    std::fill_n(sum, sums_.width(), 0.0F);
    for (; end < std::min(deposits.size(), begin + PartSums::kRun) &&
           deposits[end].rank == deposits[begin].rank;
         ++end) {
      if (!scene.polariser)
        add_spectrum(scene, *deposits[end].light, *deposits[end].paths, sum, scratch_);
    }
    if (scene.polariser) add_polarised(scene, deposits.subspan(begin, end - begin), tally, sum);
    fold_lines(tally.options, sum);
    const size_t part = part_of(deposits[begin]);
    parts_.add(sum, part, spectra);
    if (tally.options.splits_components) {
      const auto component = static_cast<Component>(deposits[begin].rank % kComponents);
      parts_.add(sum, tally.options.row_of(component), spectra);
    }
    if (in_cube && part < tally.order_cubes.size()) {
      deposit(sum, tally.order_cubes[part].data() + start, channels,
              static_cast<float>(random.uniform() - 0.5));
    }
    if (begin > 0) add_row(sum, total, channels);
  }
  if (in_cube) tally.add_pixel(pixel, total, dither, planes_[0]);
  if (is_pixel_polarised_) close_stokes(pixel, dither, tally);
}

void SpectrumAccumulator::paint(const Scene& scene, const Binning& binning,
                                std::span<const BinnedPaths> batches, size_t task, uint64_t key,
                                CameraTally& tally, Matrix<double>& spectra,
                                Matrix<double>* profile,
                                std::array<Matrix<double>*, kStokes> stokes) {
  const FlushTinyToZero flush;
  const TallyOptions& options = tally.options;
  if (sums_.width() == 0) {
    scratch_ = sums_ = ChannelRows(2, tally.channels);
    planes_ = ChannelRows(1, tally.channels + 3 * options.planes + 2 * kChannelBlock);
    parts_ = PartSums(spectra.rows, tally.channels);
    if (scene.polariser) stokes_.fill({sums_, parts_});
    component_bits_ = options.splits_components ? std::bit_width(kComponents - 1) : 0;
    pixel_shift_ = component_bits_ + static_cast<int>(std::bit_width(options.parts() - 1));
  }
  for (size_t s = 0; s < kStokes; ++s) stokes_[s].spectra = stokes[s];
  deposits_.clear();
  uint64_t highest = 0;
  for (size_t i = 0; i < batches.size(); ++i) {
    // Each batch has a short run of paths, too short for the processor to foresee.
    __builtin_prefetch(&batches[std::min(i + 4, batches.size() - 1)].starts[task]);
    for (const PathSummary& light : batches[std::min(i + 2, batches.size() - 1)].of_task(task))
      __builtin_prefetch(&light);
    const BinnedPaths& batch = batches[i];
    for (const PathSummary& light : batch.of_task(task)) {
      if (light.earlier >= 0) __builtin_prefetch(&batch.paths.turns[light.earlier]);
      const bool is_dust = options.has_dust_light && scene.emitters[light.emitter].is_dust;
      const size_t part =
          is_dust ? options.star_parts() : std::min<size_t>(light.order, options.orders);
      uint64_t rank =
          uint64_t{binning.rank_of(light.target)} << pixel_shift_ | part << component_bits_;
      if (options.splits_components)
        rank |= static_cast<uint64_t>(
            scene.emitters.component_of_row(scene.emitters.terms(light.emitter)[0].row));
      deposits_.push_back({rank, &light, &batch.paths});
      highest |= deposits_.back().rank;
    }
  }
  sort_deposits(highest);
  Random random(key), of_shifts(~key);
  for (size_t begin = 0, end = 0, fetched = 0; begin < deposits_.size(); begin = end) {
    while (end < deposits_.size() &&
           deposits_[end].rank >> pixel_shift_ == deposits_[begin].rank >> pixel_shift_)
      ++end;
    // The paths lie scattered over the batches, so the next pixel's are fetched meanwhile.
    for (; fetched < std::min(end + 8, deposits_.size()); ++fetched) {
      const Deposit& entry = deposits_[fetched];
      const std::vector<ScatteringRecord>& turns = entry.paths->turns;
      if (entry.light->order > 2) __builtin_prefetch(&turns[turns[entry.light->earlier].earlier]);
      if (scene.colours.columns() > 1)
        __builtin_prefetch(&entry.paths->other_columns[entry.light->others]);
      if (scene.polariser) entry.paths->prefetch_stokes(*entry.light);
      if (entry.light->row == PathSummary::kMixture)
        __builtin_prefetch(scene.emitters.terms(entry.light->emitter).data());
    }
    const std::span<const Deposit> of_pixel = std::span(deposits_).subspan(begin, end - begin);
    add_pixel(scene, of_pixel, random, tally, spectra);
    if (options.moving != nullptr && profile != nullptr)
      moments_.add_pixel(*options.moving, of_pixel, of_shifts, tally, *profile);
    if (options.fine != nullptr) fine_.add_pixel(*options.fine, of_pixel, of_shifts, tally);
  }
  parts_.empty_all(spectra);
  for (size_t s = 0; s < tally.stokes.size(); ++s) stokes_[s].parts.empty_all(*stokes[s]);
}

}  // namespace sunrise
