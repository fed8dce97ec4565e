// The loops over wavelengths and strategies, dispatched to the processor's vectors at run time.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <utility>

#include "libsunrise/transfer/scene/scene.h"
#include "libsunrise/transfer/trace/path.h"

namespace sunrise {

// ---- Over the strategies ----

PerStrategy transmission(const PerStrategy& depth);  // exp(-depth)
// 1 - exp(-depth), precise for a small depth.
PerStrategy interaction_chance(const PerStrategy& depth);
PerStrategy henyey_greenstein(const PerStrategy& g, float versine);

// A path's worth is the root mean square, over the strategies, of its worths times exp(-opacity
// column). Its worths are weight * scale * value, times Henyey-Greenstein's phase if `g` is given.
struct RouletteCandidate {
  const PerStrategy *weight, *value, *g;
  float scale, versine;
  float needed;  // the worth above which the path survives
  // The results:
  float worth;  // without dust
  float limit;  // a column beyond which the path is worth less than `needed`
};
void appraise(std::span<RouletteCandidate> lights, const PerStrategy& halving_column,
              std::span<PerStrategy> worths);
float dimmed_worth(const PerStrategy& worth, const PerStrategy& opacity, float column);

// ---- Over the channels. Rows are aligned and padded, unless said otherwise. ----

// Adds the path's spectrum, as shares of ChannelTables::total, to `sum`. `scratch` has two rows.
void add_spectrum(const Scene& scene, const PathSummary& light, const PathStore& paths, float* sum,
                  ChannelRows& scratch);

void add_row(const float* values, float* sum, size_t channels);

// result = values * factor * scale, none of them aligned or padded.
void scale_row(const float* values, const float* factor, float scale, std::span<float> result);

// sum += values * factor. Returns the dot product of what was added with `weight`.
float add_product(const float* values, const float* factor, const float* weight, float* sum,
                  size_t channels);

// sum += values, or their squares, for a `sum` that is neither aligned nor padded. The result is
// rounded up or down at random, by `dither` from -1/2 to 1/2, so that a sum of any number of terms
// does not drift.
void deposit(const float* values, float* sum, size_t channels, float dither, bool squared = false);

// root = hypot(root, values), likewise. Unlike a sum of squares, it has the range of the values.
void add_in_quadrature(const float* values, float* root, size_t channels, float dither);

// Of `values` with each of the rows, which are 0 outside their ranges.
void dot_products(const float* values, const ChannelRows& rows,
                  std::span<const ChannelTables::Range> ranges, float* products);

// values = spectrum * length * the mean of exp(-optical depth) over a segment that begins after the
// columns `before` and holds the columns `within`, one for each kind.
void track_through(const ChannelTables& colours, const float* spectrum, const float* before,
                   const float* within, float length, float* values);

// A segment whose light is to be added to `sum`. It has the first of ChannelTables::columns.
struct TrackPiece {
  static constexpr float kThin = 1.5F;  // the optical depth up to which a shorter formula serves

  const float* spectrum;
  float* sum;
  float length, before, within;
  uint32_t others;  // where `before` and `within` of each further column begin
};
// The same values, to within 1e-4, added to the pieces' sums.
void add_tracks(const ChannelTables& colours, std::span<const TrackPiece> thin,
                std::span<const TrackPiece> thick, const float* other_columns);

// ---- The choice of vectors ----

// The instruction set in use, such as "AVX2".
std::string vector_target();

// Uses this one, in any letter case, in place of the best. Throws Error if the processor lacks it.
void choose_vector_target(std::string_view name);

// The node below a value among rising nodes, and how far the value lies towards the next.
inline std::pair<size_t, float> place_among(std::span<const float> nodes, float value) {
  const size_t node =
      std::upper_bound(nodes.begin() + 1, nodes.end() - 1, value) - nodes.begin() - 1;
  const float step = nodes[node + 1] - nodes[node];
  return {node, step > 0 ? std::clamp((value - nodes[node]) / step, 0.0F, 1.0F) : 0};
}

// While it lives, the thread treats numbers too small for a normal float as zero. They are many in
// opaque dust, and each costs a hundred cycles.
class FlushTinyToZero {
 public:
  FlushTinyToZero();
  FlushTinyToZero(const FlushTinyToZero&) = delete;
  FlushTinyToZero& operator=(const FlushTinyToZero&) = delete;
  ~FlushTinyToZero();

 private:
  unsigned saved_ = 0;
};

}  // namespace sunrise
