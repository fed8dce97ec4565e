#include "libsunrise/transfer/channel_kernels.h"

#include <numbers>

#include "libsunrise/core/error.h"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "libsunrise/transfer/channel_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// Needs the two above.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace sunrise::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, kChannelBlock> kFloat;
constexpr hn::RebindToSigned<decltype(kFloat)> kInt;
using Floats = hn::Vec<decltype(kFloat)>;
constexpr size_t kLanes = hn::MaxLanes(kFloat);
constexpr float kLog2e = std::numbers::log2e_v<float>;
// No strategy bounds a path's weight where its emitter is dark, or in a row's padding. This cap on
// its logarithm keeps 0 times infinity out of those channels.
constexpr float kMostPower = 126;

HWY_INLINE Floats all(float value) { return Set(kFloat, value); }
// GCC does not always align a returned PerStrategy, so no load or store may count on that.
HWY_INLINE Floats load(const float* values) { return LoadU(kFloat, values); }

// Applies `step` to each of a few vectors in turn.
template <size_t kWays, class Step>
HWY_INLINE void each_way(Step step) {
#pragma GCC unroll 8
  for (size_t i = 0; i < kWays; ++i) step(i);
}

// Splits 2^x, for x < 127, into a power of two and a factor near 1, which x becomes. Their product
// is right within 4e-6, and exactly 0 below 2^-126. Adding 1.5 2^23 leaves the nearest whole number
// in the lowest bits, from where it moves into the exponent.
template <size_t kWays>
HWY_INLINE void split_exp2(Floats (&x)[kWays], Floats (&whole)[kWays]) {
  const Floats rounder = all(12582912.0F + 127);
  Floats power[kWays];
  each_way<kWays>([&](size_t i)
                      HWY_ATTR { x[i] = Max(x[i], all(-127)), whole[i] = x[i] + rounder; });
  each_way<kWays>([&](size_t i) HWY_ATTR {
    x[i] -= whole[i] - rounder;
    whole[i] = BitCast(kFloat, hn::ShiftLeft<23>(BitCast(kInt, whole[i])));
  });
  each_way<kWays>([&](size_t i)
                      HWY_ATTR { power[i] = MulAdd(x[i], all(0.009582853F), all(0.05590643F)); });
  each_way<kWays>([&](size_t i) HWY_ATTR { power[i] = MulAdd(power[i], x[i], all(0.24024099F)); });
  each_way<kWays>([&](size_t i) HWY_ATTR { power[i] = MulAdd(power[i], x[i], all(0.69312419F)); });
  each_way<kWays>([&](size_t i) HWY_ATTR { x[i] = MulAdd(power[i], x[i], all(1)); });
}

template <size_t kWays>
HWY_INLINE void exp2(Floats (&x)[kWays]) {
  Floats whole[kWays];
  split_exp2(x, whole);
  each_way<kWays>([&](size_t i) HWY_ATTR { x[i] *= whole[i]; });
}

HWY_INLINE Floats exp2(Floats x) {
  Floats one[] = {x};
  exp2(one);
  return one[0];
}

// s becomes s^(-3/2), from the processor's rough inverse root and one correction.
template <size_t kWays>
HWY_INLINE void inverse_power_three_halves(Floats (&s)[kWays]) {
  Floats root[kWays];
  each_way<kWays>([&](size_t i) HWY_ATTR { root[i] = ApproximateReciprocalSqrt(s[i]); });
  each_way<kWays>([&](size_t i) HWY_ATTR {
    const Floats square = root[i] * root[i];
    root[i] *= square;
    s[i] = NegMulAdd(s[i] * all(1.5F), square, all(2.5F));
  });
  each_way<kWays>([&](size_t i) HWY_ATTR { s[i] *= root[i]; });
}

// Henyey-Greenstein: (1 - g) (1 + g) s^(-3/2), with s = (1 - g)^2 + 2 g versine.
HWY_INLINE Floats phase(Floats g, float versine) {
  const Floats rest = all(1) - g;
  Floats s[] = {MulAdd(g, all(2 * versine), rest * rest)};
  inverse_power_three_halves(s);
  return rest * (all(1) + g) * s[0];
}

constexpr float kThin = 0.2F;

// (1 - exp(-x)) / x, for x below kThin.
HWY_INLINE Floats thin_transmission(Floats x) {
  return MulAdd(MulAdd(MulAdd(x, all(-1.0F / 24), all(1.0F / 6)), x, all(-0.5F)), x, all(1));
}

// The same for any x, given exp(-x).
HWY_INLINE Floats mean_transmission(Floats x, Floats transmitted) {
  const Floats edge = all(kThin);
  return IfThenElse(x < edge, thin_transmission(x), (all(1) - transmitted) / Max(x, edge));
}

// The emitter's spectrum.
struct Source {
  const float* share;
  ChannelTables::Range range;
};

// mixture[c] = sum over terms of term.share share[term.row][c]. One term needs no sum.
HWY_INLINE Source source_of(const Scene& scene, const PathSummary& light, float* mixture) {
  const ChannelTables& colours = scene.colours;
  if (light.row != PathSummary::kMixture)
    return {colours.share[light.row], colours.shining[light.row]};
  const std::span<const Emitters::Term> terms = scene.emitters.terms(light.emitter);
  ChannelTables::Range range = colours.shining[terms[0].row];
  for (const Emitters::Term& term : terms) {
    range.begin = std::min(range.begin, colours.shining[term.row].begin);
    range.end = std::max(range.end, colours.shining[term.row].end);
  }
  for (size_t i = 0; i < terms.size(); i += 2) {
    const bool paired = i + 1 < terms.size();
    const Emitters::Term first = terms[i], second = terms[paired ? i + 1 : i];
    const float *first_row = colours.share[first.row], *second_row = colours.share[second.row];
    const Floats first_share = all(first.share), second_share = all(paired ? second.share : 0);
    for (size_t c = range.begin; c < range.end; c += kLanes) {
      const Floats so_far = i == 0 ? Zero(kFloat) : load(mixture + c);
      Store(MulAdd(second_share, load(second_row + c),
                   MulAdd(first_share, load(first_row + c), so_far)),
            kFloat, mixture + c);
    }
  }
  return {mixture, range};
}

// The common case: direct light, or Henyey-Greenstein dust and so few scatterings that the product
// of the phases stays within a float. It takes one exponential and one root for any of them.
//   power = log_scale + order log_scattering - extinction column
//   value = (product over the scatterings of (base + slope versine))^(-3/2)
//   sum  += share value 2^power
// With the rows of DustTables, that is the weight of trace/path.h.
template <bool kHasKinds>
struct ShortPath {
  const float *share, *extinction, *log_scattering, *base, *slope;
  float column, log_scale;
  size_t order;
  float versines[DustTables::kMostShortOrder];
  // With kinds: the further columns, the step between their rows, and each scattering's dust.
  std::span<const float> other_columns;
  size_t width;
  const ChannelRows* rows_of_turn[kHasKinds ? DustTables::kMostShortOrder : 1];

  // Each vector is a long chain of dependent steps, so several take each step together.
  template <size_t kWays, bool kScattered>
  HWY_INLINE HWY_FLATTEN void add(size_t first, float* HWY_RESTRICT sum) const {
    const auto each = [&](auto step) HWY_ATTR {
      each_way<kWays>([&](size_t i) HWY_ATTR { step(i, first + i * kLanes); });
    };
    Floats value[kWays], power[kWays], whole[kWays];
    each([&](size_t i, size_t c)
             HWY_ATTR { power[i] = NegMulAdd(load(extinction + c), all(column), all(log_scale)); });
    for (size_t k = 0; kHasKinds && k < other_columns.size(); ++k) {
      const float* const row = extinction + (k + 1) * width;
      const Floats other = all(other_columns[k]);
      each([&](size_t i, size_t c)
               HWY_ATTR { power[i] = NegMulAdd(load(row + c), other, power[i]); });
    }
    if constexpr (kScattered) {
      const Floats count = all(kHasKinds ? 1 : static_cast<float>(order));
      each([&](size_t i, size_t c) HWY_ATTR {
        power[i] = MulAdd(count, load(log_scattering + c), power[i]);
        value[i] = MulAdd(load(slope + c), all(versines[0]), load(base + c));
      });
      for (size_t turn = 1; turn < order; ++turn) {
        const float *its_base = base, *its_slope = slope;
        if constexpr (kHasKinds) {
          const ChannelRows& rows = *rows_of_turn[turn];
          its_base = rows[DustTables::kPhaseBase], its_slope = rows[DustTables::kPhaseSlope];
          const float* const its_log = rows[DustTables::kLogScattering];
          each([&](size_t i, size_t c) HWY_ATTR { power[i] += load(its_log + c); });
        }
        each([&](size_t i, size_t c) HWY_ATTR {
          value[i] *= MulAdd(load(its_slope + c), all(versines[turn]), load(its_base + c));
        });
      }
      inverse_power_three_halves(value);
      each([&](size_t i, size_t) HWY_ATTR { power[i] = Min(power[i], all(kMostPower)); });
    }
    split_exp2(power, whole);
    each([&](size_t i, size_t c) HWY_ATTR {
      // The polynomial is ready last, so all else is multiplied first.
      const Floats rest = (kScattered ? value[i] * load(share + c) : load(share + c)) * whole[i];
      Store(MulAdd(rest, power[i], load(sum + c)), kFloat, sum + c);
    });
  }
};

template <bool kScattered, bool kHasKinds>
HWY_NOINLINE HWY_FLATTEN void add_short_path(const ChannelTables& colours, const Source& source,
                                             const PathSummary& light, const PathStore& paths,
                                             float* HWY_RESTRICT sum) {
  const DustTables& dust = colours.dust[kHasKinds ? light.kind : 0];
  ShortPath<kHasKinds> path;
  path.share = source.share;
  path.extinction = colours.extinction[0];
  if constexpr (kHasKinds) {
    path.other_columns = {paths.other_columns.data() + light.others, colours.columns() - 1};
    path.width = colours.extinction.width();
  }
  path.log_scattering = dust.rows[DustTables::kLogScattering];
  path.base = dust.rows[DustTables::kPhaseBase];
  path.slope = dust.rows[DustTables::kPhaseSlope];
  path.column = light.column, path.log_scale = light.log_scale, path.order = light.order;
  path.versines[0] = light.versine;
  for (int32_t i = 1, turn = light.earlier; kScattered && turn >= 0;
       ++i, turn = paths.turns[turn].earlier) {
    path.versines[i] = paths.turns[turn].versine;
    if constexpr (kHasKinds) path.rows_of_turn[i] = &colours.dust[paths.turns[turn].kind].rows;
  }
  constexpr size_t kWays = 4;
  const size_t end = source.range.end;
  size_t c = source.range.begin;
  for (; c + kWays * kLanes <= end; c += kWays * kLanes)
    path.template add<kWays, kScattered>(c, sum);
  for (; c < end; c += kLanes) path.template add<1, kScattered>(c, sum);
}

// Adds log2 of the scattering opacity times the phase, for `turn` and, while the dust is the same
// Henyey-Greenstein one, for a few scatterings before it. Returns the next to take.
//   tabulated:          exponent += log_scattering + log2(lower + along (upper - lower))
//   Henyey-Greenstein:  exponent += count log_scattering - 3/2 log2 product (base + slope versine)
HWY_INLINE int32_t add_log_turns(const Scene& scene, ScatteringRecord turn, const PathStore& paths,
                                 ChannelTables::Range range, float* exponent) {
  const DustTables& dust = scene.colours.dust[turn.kind];
  const float* const log_scattering = dust.rows[DustTables::kLogScattering];
  if (!dust.versines.empty()) {
    const auto [node, along] = place_among(dust.versines, turn.versine);
    for (size_t c = range.begin; c < range.end; c += kLanes) {
      const Floats lower = load(dust.phase[node] + c), upper = load(dust.phase[node + 1] + c);
      const Floats phase = Max(MulAdd(all(along), upper - lower, lower), all(1e-36F));
      Store(load(exponent + c) + load(log_scattering + c) + hn::Log2(kFloat, phase), kFloat,
            exponent + c);
    }
    return turn.earlier;
  }
  constexpr size_t kMostTurns = 6;  // (1 - g)^12 is still a normal float
  float versines[kMostTurns] = {turn.versine};
  size_t count = 1;
  for (; count < kMostTurns && turn.earlier >= 0 && paths.turns[turn.earlier].kind == turn.kind;
       ++count) {
    turn = paths.turns[turn.earlier];
    versines[count] = turn.versine;
  }
  for (size_t c = range.begin; c < range.end; c += kLanes) {
    const Floats base = load(dust.rows[DustTables::kPhaseBase] + c);
    const Floats slope = load(dust.rows[DustTables::kPhaseSlope] + c);
    Floats product = all(1);
    for (size_t i = 0; i < count; ++i) product *= MulAdd(slope, all(versines[i]), base);
    const Floats scattered =
        MulAdd(all(static_cast<float>(count)), load(log_scattering + c), load(exponent + c));
    Store(NegMulAdd(all(1.5F), hn::Log2(kFloat, product), scattered), kFloat, exponent + c);
  }
  return turn.earlier;
}

// Any path, summed in logarithms.
//   exponent = log_scale - sum over kinds of extinction column + the terms of add_log_turns
//   sum     += share 2^exponent
void add_any_path(const Scene& scene, const Source& source, const PathSummary& light,
                  const PathStore& paths, float* sum, float* exponent) {
  const auto [begin, end] = source.range;
  for (size_t c = begin; c < end; c += kLanes) Store(all(light.log_scale), kFloat, exponent + c);
  for (size_t kind = 0; kind < scene.colours.columns(); ++kind) {
    const float* const extinction = scene.colours.extinction[kind];
    const Floats column =
        all(kind == 0 ? light.column : paths.other_columns[light.others + kind - 1]);
    for (size_t c = begin; c < end; c += kLanes) {
      Store(NegMulAdd(load(extinction + c), column, load(exponent + c)), kFloat, exponent + c);
    }
  }
  if (light.order > 0) {
    int32_t next = add_log_turns(scene, {light.versine, light.earlier, light.kind}, paths,
                                 source.range, exponent);
    while (next >= 0) next = add_log_turns(scene, paths.turns[next], paths, source.range, exponent);
  }
  for (size_t c = begin; c < end; c += kLanes) {
    const Floats value = load(source.share + c);
    Store(MulAdd(value, exp2(Min(load(exponent + c), all(kMostPower))), load(sum + c)), kFloat,
          sum + c);
  }
}

// sum += term + dither times the spacing of floats there, which rounds at random.
template <class Tag>
HWY_INLINE void deposit_vector(Tag tag, const float* values, float* sum, float dither,
                               bool squared) {
  const hn::RebindToSigned<Tag> bits;
  auto term = Load(tag, values);
  if (squared) term *= term;
  const auto old = LoadU(tag, sum);
  // The spacing of floats at the new sum is its power of two times 2^-23.
  const auto power = BitCast(tag, And(BitCast(bits, old + term), Set(bits, 0x7f800000)));
  StoreU(old + MulAdd(power, Set(tag, dither * 0x1p-23F), term), tag, sum);
}

}  // namespace

// Both terms are scaled by the power of two of the larger, so that no square underflows.
//   root += b^2 / (a + sqrt(a^2 + b^2)),   for a = root and b = values
template <class Tag>
HWY_INLINE void quadrature_vector(Tag tag, const float* values, float* root, float dither) {
  const hn::RebindToSigned<Tag> bits;
  const auto term = Abs(Load(tag, values)), old = LoadU(tag, root);
  const auto exponent =
      And(BitCast(bits, Max(Max(term, old), Set(tag, 0x1p-126F))), Set(bits, 0x7f800000));
  const auto inverse = BitCast(tag, Set(bits, 0x7f000000) - exponent);
  const auto a = old * inverse, b = term * inverse;
  // hypot(a, b) - a, in the form that does not cancel.
  const auto step = b * b / Max(a + Sqrt(MulAdd(a, a, b * b)), Set(tag, 1));
  StoreU(old + MulAdd(Set(tag, dither * 0x1p-23F), Min(a + b, Set(tag, 1)), step) *
                   BitCast(tag, exponent),
         tag, root);
}

void transmission_lanes(const PerStrategy& depth, PerStrategy& result) {
  for (size_t k = 0; k < kStrategies; k += kLanes) {
    StoreU(exp2(load(&depth[k]) * all(-kLog2e)), kFloat, &result[k]);
  }
}

void interaction_chance_lanes(const PerStrategy& depth, PerStrategy& result) {
  for (size_t k = 0; k < kStrategies; k += kLanes) {
    const Floats x = load(&depth[k]);
    StoreU(x * mean_transmission(x, exp2(x * all(-kLog2e))), kFloat, &result[k]);
  }
}

void henyey_greenstein_lanes(const PerStrategy& g, float versine, PerStrategy& result) {
  for (size_t k = 0; k < kStrategies; k += kLanes)
    StoreU(phase(load(&g[k]), versine), kFloat, &result[k]);
}

// For each candidate, with the phase only if it has `g`:
//   worths[k] = weight[k] scale value[k] phase(g[k], versine)
//   worth     = sqrt(mean over k of worths[k]^2)
//   limit     = max over k of halving_column[k] log2(worths[k] / needed), or a little more
void appraise_lanes(std::span<RouletteCandidate> lights, const PerStrategy& halving_column,
                    std::span<PerStrategy> worths) {
  constexpr size_t kAhead = 16;  // the values lie all over memory, so they are sent for early
  for (size_t i = 0; i < lights.size(); ++i) {
    __builtin_prefetch(lights[std::min(i + kAhead, lights.size() - 1)].value);
    const RouletteCandidate light = lights[i];
    Floats squares = Zero(kFloat), most = Zero(kFloat);
#pragma GCC unroll 4
    for (size_t k = 0; k < kStrategies; k += kLanes) {
      Floats product = load(&(*light.weight)[k]) * all(light.scale) * load(&(*light.value)[k]);
      if (light.g != nullptr) product *= phase(load(&(*light.g)[k]), light.versine);
      Store(product, kFloat, &worths[i][k]);
      squares = MulAdd(product, product, squares);
      // A float's bits, read as a whole number, are its logarithm to within 0.09 below.
      const auto bits = BitCast(kInt, product) - BitCast(kInt, all(light.needed));
      const Floats log2_ratio = MulAdd(ConvertTo(kFloat, bits), all(0x1p-23F), all(0.09F));
      most = Max(most, log2_ratio * load(&halving_column[k]));
    }
    lights[i].worth = std::sqrt(GetLane(SumOfLanes(kFloat, squares)) / kStrategies);
    lights[i].limit = GetLane(MaxOfLanes(kFloat, most));
  }
}

// sqrt(mean over k of (worth[k] exp(-opacity[k] column))^2).
float dimmed_worth_lanes(const PerStrategy& worth, const PerStrategy& opacity, float column) {
  Floats squares = Zero(kFloat);
#pragma GCC unroll 4
  for (size_t k = 0; k < kStrategies; k += kLanes) {
    const Floats dimmed = load(&worth[k]) * exp2(load(&opacity[k]) * all(-kLog2e * column));
    squares = MulAdd(dimmed, dimmed, squares);
  }
  return std::sqrt(GetLane(SumOfLanes(kFloat, squares)) / kStrategies);
}

void add_spectrum_rows(const Scene& scene, const PathSummary& light, const PathStore& paths,
                       float* sum, ChannelRows& scratch) {
  const Source source = source_of(scene, light, scratch[0]);
  const ChannelTables& colours = scene.colours;
  if (scene.kinds() == 1 && colours.dust[0].versines.empty()) {
    if (light.order == 0) return add_short_path<false, false>(colours, source, light, paths, sum);
    if (light.order <= colours.short_order)
      return add_short_path<true, false>(colours, source, light, paths, sum);
  } else if (scene.kinds() > 1) {
    if (light.order == 0) return add_short_path<false, true>(colours, source, light, paths, sum);
    if (light.order <= colours.short_order)
      return add_short_path<true, true>(colours, source, light, paths, sum);
  }
  add_any_path(scene, source, light, paths, sum, scratch[1]);
}

void add_row_rows(const float* values, float* sum, size_t channels) {
  for (size_t c = 0; c < channels; c += kLanes)
    Store(load(sum + c) + load(values + c), kFloat, sum + c);
}

void scale_row_rows(const float* values, const float* factor, float scale,
                    std::span<float> result) {
  size_t c = 0;
  for (; c + kLanes <= result.size(); c += kLanes) {
    StoreU(LoadU(kFloat, values + c) * all(scale) * LoadU(kFloat, factor + c), kFloat, &result[c]);
  }
  for (; c < result.size(); ++c) result[c] = values[c] * scale * factor[c];
}

float add_product_rows(const float* values, const float* factor, const float* weight, float* sum,
                       size_t channels) {
  Floats dot = Zero(kFloat);
  for (size_t c = 0; c < channels; c += kLanes) {
    const Floats product = load(values + c) * load(factor + c);
    Store(load(sum + c) + product, kFloat, sum + c);
    dot = MulAdd(product, load(weight + c), dot);
  }
  return GetLane(SumOfLanes(kFloat, dot));
}

void deposit_rows(const float* values, float* sum, size_t channels, float dither, bool squared) {
  size_t c = 0;
  for (; c + kLanes <= channels; c += kLanes)
    deposit_vector(kFloat, values + c, sum + c, dither, squared);
  for (; c < channels; ++c)
    deposit_vector(hn::CappedTag<float, 1>(), values + c, sum + c, dither, squared);
}

void add_in_quadrature_rows(const float* values, float* root, size_t channels, float dither) {
  size_t c = 0;
  for (; c + kLanes <= channels; c += kLanes)
    quadrature_vector(kFloat, values + c, root + c, dither);
  for (; c < channels; ++c)
    quadrature_vector(hn::CappedTag<float, 1>(), values + c, root + c, dither);
}

void dot_products_rows(const float* values, const ChannelRows& rows,
                       std::span<const ChannelTables::Range> ranges, float* products) {
  for (size_t row = 0; row < ranges.size(); ++row) {
    Floats dot = Zero(kFloat);
    for (size_t c = ranges[row].begin / kLanes * kLanes; c < ranges[row].end; c += kLanes)
      dot = MulAdd(load(values + c), load(rows[row] + c), dot);
    products[row] = GetLane(SumOfLanes(kFloat, dot));
  }
}

// With both products summed over the kinds, and extinction in powers of 2:
//   depth  = ln 2 extinction within
//   values = spectrum length 2^(-extinction before) (1 - exp(-depth)) / depth
HWY_FLATTEN void track_through_rows(const ChannelTables& colours, const float* spectrum,
                                    const float* before, const float* within, float length,
                                    float* values) {
  // Rows are padded to two of any vector narrower than a block.
  constexpr size_t kWays = kLanes < kChannelBlock ? 2 : 1;
  for (size_t c = 0; c < colours.channels; c += kWays * kLanes) {
    Floats ahead[kWays], across[kWays], depth[kWays];
    each_way<kWays>([&](size_t i) HWY_ATTR { ahead[i] = across[i] = Zero(kFloat); });
    for (size_t kind = 0; kind < colours.columns(); ++kind) {
      each_way<kWays>([&](size_t i) HWY_ATTR {
        const Floats extinction = load(colours.extinction[kind] + c + i * kLanes);
        ahead[i] = NegMulAdd(extinction, all(before[kind]), ahead[i]);
        across[i] = NegMulAdd(extinction, all(within[kind]), across[i]);
      });
    }
    each_way<kWays>([&](size_t i) HWY_ATTR { depth[i] = across[i] * all(-1 / kLog2e); });
    exp2(ahead);
    exp2(across);
    each_way<kWays>([&](size_t i) HWY_ATTR {
      const size_t at = c + i * kLanes;
      const Floats light = load(spectrum + at) * all(length) * ahead[i];
      Store(light * mean_transmission(depth[i], across[i]), kFloat, values + at);
    });
  }
}

// x becomes (1 - exp(-x)) / x = p / (1 + x p), with p = (exp(x) - 1) / x. Where p is large it
// hardly matters, so a polynomial serves for any x, to within 8e-5.
template <size_t kWays>
HWY_INLINE void thick_transmission(Floats (&x)[kWays]) {
  Floats capped[kWays], p[kWays];
  each_way<kWays>([&](size_t i)
                      HWY_ATTR { capped[i] = Min(x[i], all(20)), p[i] = all(0.0015783955F); });
#pragma GCC unroll 6
  for (const float term :
       {-0.008215746F, 0.034149354F, 0.011482764F, 0.1809249F, 0.49802746F, 1.0F})
    each_way<kWays>([&](size_t i) HWY_ATTR { p[i] = MulAdd(p[i], capped[i], all(term)); });
  each_way<kWays>([&](size_t i) HWY_ATTR { x[i] = p[i] / MulAdd(x[i], p[i], all(1)); });
}

// A thin piece is dimmed as at its middle, times sinh(x / 2) / (x / 2) = 1 + x^2 / 24 + x^4 / 1920.
template <size_t kWays, bool kIsThin, bool kHasKinds>
HWY_INLINE void add_piece(const ChannelTables& colours, const float* extinction,
                          const TrackPiece piece, const float* other_columns, size_t c) {
  constexpr float kLn2 = std::numbers::ln2_v<float>, kInto = kIsThin ? 0.5F : 0;
  Floats power[kWays], whole[kWays], x[kWays];
  const Floats ahead = all(-piece.before - kInto * piece.within), across = all(kLn2 * piece.within);
  each_way<kWays>([&](size_t i) HWY_ATTR {
    const Floats opacity = load(extinction + c + i * kLanes);
    power[i] = opacity * ahead, x[i] = opacity * across;
  });
  for (size_t kind = 1; kHasKinds && kind < colours.columns(); ++kind) {
    const float* const other = other_columns + piece.others + 2 * (kind - 1);
    each_way<kWays>([&](size_t i) HWY_ATTR {
      const Floats opacity = load(colours.extinction[kind] + c + i * kLanes);
      power[i] = NegMulAdd(opacity, all(other[0] + kInto * other[1]), power[i]);
      x[i] = MulAdd(opacity, all(kLn2 * other[1]), x[i]);
    });
  }
  split_exp2(power, whole);
  if constexpr (!kIsThin) thick_transmission(x);
  const Floats length = all(piece.length);
  each_way<kWays>([&](size_t i) HWY_ATTR {
    const size_t at = c + i * kLanes;
    const Floats square = x[i] * x[i];
    const Floats mean =
        kIsThin ? MulAdd(MulAdd(square, length * all(1.0F / 1920), length * all(1.0F / 24)), square,
                         length)
                : x[i] * length;
    const Floats rest = load(piece.spectrum + at) * whole[i] * mean;
    Store(MulAdd(rest, power[i], load(piece.sum + at)), kFloat, piece.sum + at);
  });
}

template <bool kIsThin, bool kHasKinds>
HWY_NOINLINE HWY_FLATTEN void add_pieces(const ChannelTables& colours,
                                         std::span<const TrackPiece> pieces,
                                         const float* other_columns) {
  constexpr size_t kWays = std::min<size_t>(4, 2 * kChannelBlock / kLanes);
  constexpr size_t kAhead = 8;  // the spectra lie all over memory
  const size_t width = colours.extinction.width();
  const float* const extinction = colours.extinction[0];
  for (size_t i = 0; i < pieces.size(); ++i) {
    const float* const coming = pieces[std::min(i + kAhead, pieces.size() - 1)].spectrum;
    __builtin_prefetch(coming), __builtin_prefetch(coming + width - 1);
    size_t c = 0;
    for (; c + kWays * kLanes <= width; c += kWays * kLanes)
      add_piece<kWays, kIsThin, kHasKinds>(colours, extinction, pieces[i], other_columns, c);
    for (; c < width; c += kLanes)
      add_piece<1, kIsThin, kHasKinds>(colours, extinction, pieces[i], other_columns, c);
  }
}

void add_tracks_rows(const ChannelTables& colours, std::span<const TrackPiece> thin,
                     std::span<const TrackPiece> thick, const float* other_columns) {
  const bool has_kinds = colours.columns() > 1;
  (has_kinds ? add_pieces<true, true> : add_pieces<true, false>)(colours, thin, other_columns);
  (has_kinds ? add_pieces<false, true> : add_pieces<false, false>)(colours, thick, other_columns);
}

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sunrise {

HWY_EXPORT(transmission_lanes);
HWY_EXPORT(interaction_chance_lanes);
HWY_EXPORT(henyey_greenstein_lanes);
HWY_EXPORT(dimmed_worth_lanes);
HWY_EXPORT(appraise_lanes);
HWY_EXPORT(add_spectrum_rows);
HWY_EXPORT(add_row_rows);
HWY_EXPORT(scale_row_rows);
HWY_EXPORT(add_product_rows);
HWY_EXPORT(deposit_rows);
HWY_EXPORT(add_in_quadrature_rows);
HWY_EXPORT(dot_products_rows);
HWY_EXPORT(track_through_rows);
HWY_EXPORT(add_tracks_rows);
HWY_EXPORT(target_name);

PerStrategy transmission(const PerStrategy& depth) {
  PerStrategy result;
  HWY_DYNAMIC_DISPATCH(transmission_lanes)(depth, result);
  return result;
}

PerStrategy interaction_chance(const PerStrategy& depth) {
  PerStrategy result;
  HWY_DYNAMIC_DISPATCH(interaction_chance_lanes)(depth, result);
  return result;
}

PerStrategy henyey_greenstein(const PerStrategy& g, float versine) {
  PerStrategy result;
  HWY_DYNAMIC_DISPATCH(henyey_greenstein_lanes)(g, versine, result);
  return result;
}

float dimmed_worth(const PerStrategy& worth, const PerStrategy& opacity, float column) {
  return HWY_DYNAMIC_DISPATCH(dimmed_worth_lanes)(worth, opacity, column);
}

void appraise(std::span<RouletteCandidate> lights, const PerStrategy& halving_column,
              std::span<PerStrategy> worths) {
  HWY_DYNAMIC_DISPATCH(appraise_lanes)(lights, halving_column, worths);
}

void add_spectrum(const Scene& scene, const PathSummary& light, const PathStore& paths, float* sum,
                  ChannelRows& scratch) {
  HWY_DYNAMIC_DISPATCH(add_spectrum_rows)(scene, light, paths, sum, scratch);
}

void add_row(const float* values, float* sum, size_t channels) {
  HWY_DYNAMIC_DISPATCH(add_row_rows)(values, sum, channels);
}

void scale_row(const float* values, const float* factor, float scale, std::span<float> result) {
  HWY_DYNAMIC_DISPATCH(scale_row_rows)(values, factor, scale, result);
}

float add_product(const float* values, const float* factor, const float* weight, float* sum,
                  size_t channels) {
  return HWY_DYNAMIC_DISPATCH(add_product_rows)(values, factor, weight, sum, channels);
}

void deposit(const float* values, float* sum, size_t channels, float dither, bool squared) {
  HWY_DYNAMIC_DISPATCH(deposit_rows)(values, sum, channels, dither, squared);
}

void add_in_quadrature(const float* values, float* root, size_t channels, float dither) {
  HWY_DYNAMIC_DISPATCH(add_in_quadrature_rows)(values, root, channels, dither);
}

void dot_products(const float* values, const ChannelRows& rows,
                  std::span<const ChannelTables::Range> ranges, float* products) {
  HWY_DYNAMIC_DISPATCH(dot_products_rows)(values, rows, ranges, products);
}

void track_through(const ChannelTables& colours, const float* spectrum, const float* before,
                   const float* within, float length, float* values) {
  HWY_DYNAMIC_DISPATCH(track_through_rows)(colours, spectrum, before, within, length, values);
}

void add_tracks(const ChannelTables& colours, std::span<const TrackPiece> thin,
                std::span<const TrackPiece> thick, const float* other_columns) {
  HWY_DYNAMIC_DISPATCH(add_tracks_rows)(colours, thin, thick, other_columns);
}

std::string vector_target() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

void choose_vector_target(std::string_view name) {
  const auto lower_case = [](std::string_view text) {
    std::string lower;
    for (const unsigned char letter : text) lower += static_cast<char>(std::tolower(letter));
    return lower;
  };
  hwy::SetSupportedTargetsForTest(0);
  std::string choices;
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    const std::string offered = lower_case(hwy::TargetName(target));
    if (offered == lower_case(name)) return hwy::SetSupportedTargetsForTest(target);
    choices += " " + offered;
  }
  throw Error("SUNRISE_TARGET: this processor has no '{:.40}'; it has:{}", name, choices);
}

#ifdef __SSE2__
FlushTinyToZero::FlushTinyToZero() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040); }
FlushTinyToZero::~FlushTinyToZero() { _mm_setcsr(saved_); }
#else
FlushTinyToZero::FlushTinyToZero() = default;
FlushTinyToZero::~FlushTinyToZero() = default;
#endif

}  // namespace sunrise
#endif
