// The third stage: each peeled-off path's spectrum, added to its pixel.
//   x(pixel, channel) = sum over a pass's paths there of  weight(channel) / total(channel)
// The weight is that of trace/path.h, and `total` the luminosity of all emitters. A path counts
// wholly in the pixel of its last vertex.
#pragma once

#include <vector>

#include "libsunrise/core/random.h"
#include "libsunrise/transfer/doppler/fine_light.h"
#include "libsunrise/transfer/polarisation/stokes_kernels.h"
#include "libsunrise/transfer/scene/scene.h"
#include "libsunrise/transfer/tally/camera_tally.h"
#include "libsunrise/transfer/tally/part_sums.h"
#include "libsunrise/transfer/trace/path.h"

namespace sunrise {

// A camera's pixels are dealt into bins. One task accumulates a bin, and takes its paths in a fixed
// order, so no two threads share a pixel and the bits do not depend on their number.
struct Binning {
  Binning(size_t cameras, size_t channels);

  uint32_t bin_bits, run_bits;  // log2 of the bins, and of the neighbours that stay together

  size_t bins() const { return size_t{1} << bin_bits; }
  uint32_t bin_of(const PathSummary& light) const {
    return (light.target == kOutOfFrame ? light.emitter + light.earlier
                                        : light.target >> run_bits) &
           ((1U << bin_bits) - 1);
  }
  // Tells the pixels of one bin apart; 0 is out of the frame.
  uint32_t rank_of(uint32_t pixel) const {
    if (pixel == kOutOfFrame) return 0;
    return 1 + ((pixel >> (run_bits + bin_bits) << run_bits) | (pixel & ((1U << run_bits) - 1)));
  }
};

// The peeled-off paths of one batch of rays, by tally and bin.
struct BinnedPaths {
  PathStore paths;
  std::vector<PathSummary> lights;
  std::vector<uint32_t> starts{0};

  void clear();
  void add_exposure(std::span<const PathSummary> seen, const Binning& binning);
  std::span<const PathSummary> of_task(size_t task) const {
    return {lights.data() + starts[task], lights.data() + starts[task + 1]};
  }
};

// Keep one for each thread: it holds its buffers from bin to bin.
class SpectrumAccumulator {
 public:
  // `task` counts bins through the tallies. Adds the bin's spectra, by part, to `spectra`, and for
  // kinematics its part of the `profile`. A tally with Q and U has their spectra in `stokes`.
  void paint(const Scene& scene, const Binning& binning, std::span<const BinnedPaths> batches,
             size_t task, uint64_t key, CameraTally& tally, Matrix<double>& spectra,
             Matrix<double>* profile = nullptr, std::array<Matrix<double>*, kStokes> stokes = {});

 private:
  using Deposit = PathInPass;

  void sort_deposits(uint64_t highest);
  void add_pixel(const Scene& scene, std::span<const Deposit> deposits, Random& random,
                 CameraTally& tally, Matrix<double>& spectra);
  void add_polarised(const Scene& scene, std::span<const Deposit> run, const CameraTally& tally,
                     float* sum);
  void close_stokes(size_t pixel, float dither, CameraTally& tally);
  size_t part_of(const Deposit& deposit) const {
    return deposit.rank % (1 << pixel_shift_) >> component_bits_;
  }

  std::vector<Deposit> deposits_, sorted_;
  ChannelRows scratch_, sums_, planes_;
  PartSums parts_;
  int component_bits_ = 0, pixel_shift_ = 0;  // of a rank
  MomentPainter moments_;
  FinePainter fine_;

  struct StokesSums {
    ChannelRows sums;  // as `sums_`
    PartSums parts;
    Matrix<double>* spectra = nullptr;
  };
  PathPolariser polariser_;
  std::array<StokesSums, kStokes> stokes_;
  bool is_pixel_polarised_ = false;  // so far
};

}  // namespace sunrise
