#include "libsunrise/transfer/polarisation/stokes_kernels.h"

#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/scene/sampling.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "libsunrise/transfer/polarisation/stokes_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sunrise::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Step = PathPolariser::Step;

// Of the channels from `c` on. Unless it `kIsGeneral`, the matrix is White's and V is 0.
template <class Tag, bool kIsGeneral>
struct Stokes {
  using Floats = hn::Vec<Tag>;
  Floats i, q, u, v;

  static HWY_INLINE Floats all(float value) { return Set(Tag(), value); }
  static HWY_INLINE Floats load(const float* values) { return LoadU(Tag(), values); }

  // P2, P3 and P4, over P1.
  static HWY_INLINE void ratios(const Step& step, size_t c, Floats& p2, Floats& p3, Floats& p4) {
    const float* const rows = step.rows + c;
    if (!kIsGeneral || !step.is_table) {
      p2 = load(rows) * all(step.minus_s), p3 = all(step.p3);
      p4 = kIsGeneral ? load(rows + step.width) * all(step.minus_s) : Zero(Tag());
      return;
    }
    const auto element = [&](size_t number) HWY_ATTR {
      const Floats lower = load(rows + number * step.width);
      return MulAdd(all(step.along),
                    load(rows + (number + MuellerRows::kElements) * step.width) - lower, lower);
    };
    const Floats per_p1 = all(1) / Max(element(0), all(1e-30F));
    p2 = element(1) * per_p1, p3 = element(2) * per_p1, p4 = element(3) * per_p1;
  }

  // The first scattering of light that has no polarisation.
  HWY_INLINE void begin(const Step& step, size_t c) {
    ratios(step, c, q, u, v);
    i = all(step.scale), q *= i, u = v = Zero(Tag());
  }

  HWY_INLINE void rotate(float cosine, float sine) {
    const Floats turned = MulAdd(q, all(cosine), u * all(sine));
    u = NegMulAdd(q, all(sine), u * all(cosine)), q = turned;
  }

  HWY_INLINE void scatter(const Step& step, size_t c) {
    Floats p2, p3, p4;
    ratios(step, c, p2, p3, p4);
    rotate(step.cosine, step.sine);
    const Floats arriving = i * all(step.scale);
    i = MulAdd(p2, q, arriving), q = MulAdd(p2, arriving, q);
    if constexpr (kIsGeneral) {
      const Floats circular = v * all(step.scale);
      v = MulAdd(p4, u, p3 * circular), u = NegMulAdd(p4, circular, p3 * u);
    } else {
      u *= p3;
    }
  }
};

// Each vector is a chain of dependent steps, so several take each step together.
template <bool kIsGeneral, size_t kWays, class Tag>
HWY_INLINE void add_vectors(Tag tag, std::span<const Step> steps, Rotation to_camera, size_t first,
                            float* unpolarised, const std::array<float*, 3>& sums) {
  constexpr size_t kLanes = hn::MaxLanes(Tag());
  Stokes<Tag, kIsGeneral> light[kWays];
#pragma GCC unroll 4
  for (size_t k = 0; k < kWays; ++k) light[k].begin(steps.back(), first + k * kLanes);
  for (size_t step = steps.size() - 1; step-- > 0;) {
#pragma GCC unroll 4
    for (size_t k = 0; k < kWays; ++k) light[k].scatter(steps[step], first + k * kLanes);
  }
#pragma GCC unroll 4
  for (size_t k = 0; k < kWays; ++k) {
    const size_t c = first + k * kLanes;
    light[k].rotate(to_camera.cosine, to_camera.sine);
    const auto weight = Load(tag, unpolarised + c);
    Store(Zero(tag), tag, unpolarised + c);
    Store(MulAdd(weight, Max(light[k].i, Zero(tag)), Load(tag, sums[0] + c)), tag, sums[0] + c);
    Store(MulAdd(weight, light[k].q, Load(tag, sums[1] + c)), tag, sums[1] + c);
    Store(MulAdd(weight, light[k].u, Load(tag, sums[2] + c)), tag, sums[2] + c);
  }
}

template <bool kIsGeneral>
HWY_NOINLINE HWY_FLATTEN void add_range(std::span<const Step> steps, Rotation to_camera,
                                        ChannelTables::Range range, float* unpolarised,
                                        const std::array<float*, 3> sums) {
  const hn::CappedTag<float, kChannelBlock> tag;
  // Only the widest vectors come with registers for four.
  constexpr size_t kLanes = hn::MaxLanes(decltype(tag)()), kWays = kLanes < kChannelBlock ? 2 : 4;
  size_t c = range.begin;
  for (; c + kWays * kLanes <= range.end; c += kWays * kLanes)
    add_vectors<kIsGeneral, kWays>(tag, steps, to_camera, c, unpolarised, sums);
  for (; c < range.end; c += kLanes)
    add_vectors<kIsGeneral, 1>(tag, steps, to_camera, c, unpolarised, sums);
}

}  // namespace

void add_polarised_rows(bool is_plain, std::span<const Step> steps, Rotation to_camera,
                        ChannelTables::Range range, float* unpolarised,
                        const std::array<float*, 3>& sums) {
  (is_plain ? add_range<false> : add_range<true>)(steps, to_camera, range, unpolarised, sums);
}

void scatter_rows(const Step& step, Rotation after, const float* from, float* to, size_t width) {
  using Tag = hn::CappedTag<float, 8>;
  const Tag tag;
  for (size_t c = 0; c < width; c += Lanes(tag)) {
    Stokes<Tag, true> light{Set(tag, 1), LoadU(tag, from + width + c),
                            LoadU(tag, from + 2 * width + c), LoadU(tag, from + 3 * width + c)};
    light.scatter(step, c);
    light.rotate(after.cosine, after.sine);
    // Where next to nothing is left, its polarisation would be all rounding.
    const auto per_i = Set(tag, 1) / Max(light.i, Set(tag, 1e-4F));
    StoreU(Max(light.i, Zero(tag)), tag, to + c);
    StoreU(light.q * per_i, tag, to + width + c);
    StoreU(light.u * per_i, tag, to + 2 * width + c);
    StoreU(light.v * per_i, tag, to + 3 * width + c);
  }
}

}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sunrise {

HWY_EXPORT(add_polarised_rows);
HWY_EXPORT(scatter_rows);

namespace {

PathPolariser::Step step_of(const MuellerRows& dust, float versine, Rotation rotation,
                            float scale) {
  PathPolariser::Step step{.rows = dust.rows[0],
                           .width = dust.rows.width(),
                           .is_table = !dust.versines.empty(),
                           .cosine = scale * rotation.cosine,
                           .sine = scale * rotation.sine,
                           .scale = scale};
  if (step.is_table) {
    const auto [node, along] = place_among(dust.versines, versine);
    step.rows = dust.rows[MuellerRows::kElements * node], step.along = along;
  } else {
    const float cosine = 1 - versine, inverse = 1 / (1 + cosine * cosine);
    step.minus_s = versine * (versine - 2) * inverse, step.p3 = 2 * cosine * inverse;
  }
  return step;
}

void take_step(const StokesStep& step, Vec3 outgoing, Rotation before, Rotation after) {
  const Vec3 change = outgoing - step.incoming;
  HWY_DYNAMIC_DISPATCH(scatter_rows)
  (step_of(step.dust, static_cast<float>(dot(change, change) / 2), before, 1), after, step.from,
   step.to, step.width);
}

// The channels in which a path's emitter shines.
ChannelTables::Range range_of(const Scene& scene, const PathSummary& light) {
  if (light.row != PathSummary::kMixture) return scene.colours.shining[light.row];
  ChannelTables::Range range{SIZE_MAX, 0};
  for (const Emitters::Term& term : scene.emitters.terms(light.emitter)) {
    const auto [begin, end] = scene.colours.shining[term.row];
    range = {std::min(range.begin, begin), std::max(range.end, end)};
  }
  return range;
}

}  // namespace

StokesTurn StokesStep::into(Vec3 outgoing) const {
  const StokesTurn turn = StokesTurn::after(normal, incoming, outgoing);
  take_step(*this, outgoing, turn.rotation, {});
  return turn;
}

// By rejection. The factor is 1 + (P2 / P1) q, with q the channel's Q / I in the scattering plane.
StokesTurn StokesStep::drawn(double versine, size_t channel, Random& random, Vec3& outgoing) const {
  const float q = from[width + channel], u = from[2 * width + channel];
  for (const double most = 1 + std::sqrt(q * q + u * u);;) {
    outgoing = turned(incoming, versine, random.uniform());
    const StokesTurn turn = into(outgoing);
    if (!(random.uniform() * most > to[channel])) return turn;
  }
}

void StokesStep::to_camera(Vec3 outgoing, Vec3 up) const {
  const StokesTurn turn = StokesTurn::after(normal, incoming, outgoing);
  take_step(*this, outgoing, turn.rotation, turn.to_camera(outgoing, up));
}

void PathPolariser::add(const Scene& scene, const PathSummary& light, const PathStore& paths,
                        const std::array<float*, 3>& sums, ChannelRows& scratch) {
  const Polariser& dust = *scene.polariser;
  const StokesEnd end = paths.stokes_end_of(light);
  steps_.assign(1, step_of(dust.at_channels[light.kind], light.versine, end.before, end.scale));
  for (int32_t i = light.earlier; i >= 0; i = paths.turns[i].earlier) {
    const StokesTurn& turn = paths.stokes_turns[i];
    steps_.push_back(step_of(dust.at_channels[paths.turns[i].kind], paths.turns[i].versine,
                             turn.rotation, turn.scale));
  }
  if (unpolarised_.width() != scratch.width()) unpolarised_ = ChannelRows(1, scratch.width());
  add_spectrum(scene, light, paths, unpolarised_[0], scratch);
  HWY_DYNAMIC_DISPATCH(add_polarised_rows)
  (dust.is_plain, steps_, end.after, range_of(scene, light), unpolarised_[0], sums);
}

}  // namespace sunrise
#endif
