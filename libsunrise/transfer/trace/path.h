// A path, reduced to the few numbers from which its spectrum follows.
#pragma once

#include <cstdint>
#include <vector>

#include "libsunrise/grid/march.h"
#include "libsunrise/transfer/doppler/doppler.h"
#include "libsunrise/transfer/polarisation/stokes_frame.h"

namespace sunrise {

// A scattering that lies behind a ray.
struct ScatteringRecord {
  float versine;
  int32_t earlier;  // the scattering before it, or -1
  uint32_t kind;
};

// The weight of a path with n = `order` scatterings, at any channel, is
//   L (a kappa)^n  exp(-kappa column)  Phi(v_1) ... Phi(v_n)  2^log_scale
// L is the emitter's luminosity, kappa the opacity per column unit, a the albedo, and Phi the phase
// function at each versine v. With several kinds of dust, kappa column is summed over them, and
// each scattering takes the a, kappa and Phi of its own. The dust's density at a scattering cancels
// against the path's density. So `log_scale` has no wavelength: it holds the mixture's density
// (scene/strategies.h), the chances of the emitter and of roulette, and a camera's dilution and
// beaming.
struct PathSummary {
  static constexpr uint32_t kMixture = UINT32_MAX;

  uint32_t emitter = 0;
  uint32_t row = kMixture;  // the emitter's only template, whose share is then part of the scale
  uint32_t order : 28 = 0;
  uint32_t kind : 4 = 0;  // of the last scattering
  float versine = 0;      // of the last scattering
  int32_t earlier = -1;   // the scattering before that
  float log_scale = 0;    // log2 of one over the probability density of the path
  float column = 0;       // of the first kind of dust, along the whole path
  uint32_t others = 0;    // where the other kinds' columns begin in PathStore::other_columns
  uint32_t target = 0;    // the pixel or the leaf that it reaches
};

// What the paths of one batch of rays refer to.
struct PathStore {
  std::vector<ScatteringRecord> turns;
  std::vector<float> other_columns;
  std::vector<StokesTurn> stokes_turns{};  // beside `turns`, in a polarised scene

  void set_columns(PathSummary& light, const KindValues& column, size_t kinds) {
    light.column = column[0];
    if (kinds < 2) return;
    light.others = static_cast<uint32_t>(other_columns.size());
    other_columns.insert(other_columns.end(), column.data() + 1, column.data() + kinds);
  }

  // A path's shift stands after its columns, so that a path without one is no larger.
  void set_doppler(PathSummary& light, Doppler doppler, size_t kinds) {
    if (kinds < 2) light.others = static_cast<uint32_t>(other_columns.size());
    other_columns.insert(other_columns.end(), {doppler.stars, doppler.gas, doppler.variance});
  }
  Doppler doppler_of(const PathSummary& light, size_t kinds) const {
    const float* const at = &other_columns[light.others + std::max<size_t>(kinds, 1) - 1];
    return {at[0], at[1], at[2]};
  }

  // The end of a polarised path stands before its columns, and so is set before them.
  static constexpr size_t kEndFloats = sizeof(StokesEnd) / sizeof(float);
  void set_stokes_end(PathSummary& light, const StokesEnd& end) {
    other_columns.insert(other_columns.end(), {end.before.cosine, end.before.sine, end.after.cosine,
                                               end.after.sine, end.scale});
    light.others = static_cast<uint32_t>(other_columns.size());
  }
  StokesEnd stokes_end_of(const PathSummary& light) const {
    const float* const at = &other_columns[light.others - kEndFloats];
    return {{at[0], at[1]}, {at[2], at[3]}, at[4]};
  }
  void prefetch_stokes(const PathSummary& light) const {
    if (light.order > 0) __builtin_prefetch(&other_columns[light.others - kEndFloats]);
    if (light.order > 1) __builtin_prefetch(&stokes_turns[light.earlier].rotation);
  }

  void clear() {
    turns.clear();
    stokes_turns.clear();
    other_columns.clear();
  }
};

// A path of one of a pass's batches.
struct PathInPass {
  uint64_t rank;  // by which they are sorted: the pixel, then the part, then the component
  const PathSummary* light;
  const PathStore* paths;
};

inline KindValues operator+(KindValues a, const KindValues& b) {
  for (size_t kind = 0; kind < a.size(); ++kind) a[kind] += b[kind];
  return a;
}

}  // namespace sunrise
