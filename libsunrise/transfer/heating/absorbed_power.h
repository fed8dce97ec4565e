// The power that each cell's dust absorbs, by path length (Lucy 1999), in independent replicas.
//   P = 1 / (N V)  sum over segments and bands of  kappa_abs L length <exp(-tau)>
// P is in W/Msun. N counts the rays, V is the cell's volume in kpc3, kappa_abs is in kpc2/Msun, L
// is the flight's weight in W, and `length` is in kpc; trace/tracks.h gives the mean. There are at
// most 32 bands, with the mean optics of coarse_bands.h. Each band's power is shared among the
// photon groups as that of its channels is in thin dust.
#pragma once

#include <map>

#include "libsunrise/core/replicas.h"
#include "libsunrise/transfer/heating/dust_heating.h"
#include "libsunrise/transfer/trace/tracks.h"

namespace sunrise {

// Replicas tell the ultraviolet groups of photons from the others, and no more, to save memory.
inline constexpr size_t kHardGroups = 5;
inline size_t hardness_of(size_t group) { return group < kHardGroups ? 0 : 1; }

// The sums of one round of rays, whole or in part.
struct AbsorbedPower {
  AbsorbedPower() = default;
  AbsorbedPower(size_t leaves, size_t kinds, size_t groups, bool by_hardness);
  void clear();  // sets all to 0

  std::vector<Heating> power;   // by kind; of all replicas together, in W/Msun once it is whole
  Matrix<float> replicas;       // replica, then leaf and hardness; of all kinds, at any scale
  std::vector<double> escaped;  // by replica; W once it is whole
  size_t batches_done = 0;
};

class PowerTracer {
 public:
  // Sets a replica's estimate of how bright the dust in each leaf is, over the mean of all. For
  // starlight, none.
  using Brightness = std::function<void(size_t replica, std::span<float> by_leaf)>;

  // The first columns of the emitters' luminosity are the channels. `layer` lends its memory.
  PowerTracer(const Medium& medium, const CellTable& cells, const Emitters& emitters,
              const Channels& channels, std::span<const EmissionTable> glow,
              const Sampling& sampling, TrackLayer& layer, Brightness brightness = {});

  double emitted() const;  // W

  // Adds the rays that the sums still lack. They are fit to be saved whenever `progress` is called,
  // and their bits do not depend on where that was.
  void trace(AbsorbedPower& sums, const std::function<void(double)>& progress);

 private:
  void set_response(const Channels& channels, std::span<const EmissionTable> glow);
  std::span<const Tracks> lay_from(size_t done);
  void make_choices(size_t first, size_t end);
  void add(std::span<const Tracks> laid, size_t bin, AbsorbedPower& sums);
  void normalise(AbsorbedPower& sums) const;

  const Medium& medium_;
  Matrix<double> light_;  // one row: of all the emitters, by channel
  CoarseBands bands_;
  std::vector<Optics> optics_;
  Scene scene_;
  SamplingPlan plan_;  // a pass for each replica
  Brightness brightness_;
  std::vector<uint32_t> leaf_of_emitter_;
  std::map<size_t, EmitterChoice> choices_;  // of the replicas in hand
  // Kind and group from `first_group_` on, band: absorption opacity times luminosity, in
  // `response_unit_`.
  ChannelRows response_;
  std::vector<ChannelTables::Range> responding_;
  size_t first_group_ = 0;
  double response_unit_ = 0;
  TrackLayer& layer_;
  tbb::enumerable_thread_specific<LeafSums> leaf_sums_;
};

}  // namespace sunrise
