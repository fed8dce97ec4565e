#include "libsunrise/transfer/gather/deposit_rays.h"

#include <numbers>
#include <numeric>

#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/polarisation/stokes_kernels.h"
#include "libsunrise/transfer/scene/sequence.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "libsunrise/transfer/gather/deposit_rays.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// Needs the two above.
#include "libsunrise/transfer/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sunrise::HWY_NAMESPACE {
namespace {

constexpr hn::CappedTag<float, kNodeBlock> kFloat;
using Floats = hn::Vec<decltype(kFloat)>;
constexpr size_t kLanes = hn::MaxLanes(kFloat);

HWY_INLINE Floats all(float value) { return Set(kFloat, value); }
HWY_INLINE Floats load(const float* values) { return LoadU(kFloat, values); }
HWY_INLINE void store(Floats values, float* to) { StoreU(values, kFloat, to); }

class Tracer {
 public:
  Tracer(const GatherScene& scene, const ViewGrid& grid, const RayGuide& guide,
         const RayRange& range, bool is_pilot, DepositBuffers& buffers, Deposits& deposits)
      : scene_(scene),
        grid_(grid),
        guide_(guide),
        range_(range),
        is_pilot_(is_pilot),
        buffers_(buffers),
        deposits_(deposits) {
    float clearest = INFINITY;
    for (size_t kind = 0; kind < kinds_; ++kind) {
      const Optics& dust = scene.nodes.optics[kind];
      for (size_t c = 0; c < scene.nodes.scattering; ++c) {
        albedo_(kind, c) = static_cast<float>(dust.albedo[c]);
        albedo_(kinds_, c) = std::max(albedo_(kinds_, c), albedo_(kind, c));
        asymmetry_(kind, c) = static_cast<float>(usable_asymmetry(dust.asymmetry[c]));
        clearest = std::min(clearest, scene.halvings(kind)[c]);
      }
    }
    constexpr float kOpaque = 60;  // halvings
    if (kinds_ == 1) limit_ = kOpaque / clearest;
    for (double& u : point_) u = random_.uniform();
  }

  void run() {
    buffers_.leaves.reserve(cells_.leaves());
    for (size_t leaf = buffers_.leaves.size(); leaf < cells_.leaves(); ++leaf) {
      const std::span<const float> density = cells_.density(leaf);
      buffers_.leaves.push_back({0, std::reduce(density.begin(), density.end())});
    }
    deposits_.group.resize(is_pilot_ ? range_.count : 0);
    deposits_.launched.resize(deposits_.group.size() * width_);
    deposits_.seen.assign(deposits_.launched.size(), 0);
    for (size_t next = 0; next < range_.count || !rays_.empty();) {
      while (next < range_.count && rays_.size() < kAtOnce) emit(next++);
      fly();
      size_t kept = 0;
      for (size_t i = 0; i < rays_.size(); ++i) {
        if (!collide(i) || !survives(i)) continue;
        turn(i);
        rays_[kept] = rays_[i];
        each([&](size_t c) HWY_ATTR { store(load(&weight_(i, c)), &weight_(kept, c)); });
        if (is_polarised_) std::ranges::copy(scattered_, stokes_.row(kept).begin());
        ++kept;
      }
      rays_.resize(kept);
    }
    deposits_.leaves.resize(rows_);

    for (const uint32_t leaf : deposits_.leaves) buffers_.leaves[leaf].row = 0;
  }

 private:
  static constexpr size_t kAtOnce = 192;  // their crossings stay in the cache
  // What a scattered ray is taken to yield. It is on the high side, since the rays that win at
  // roulette would otherwise make most of the noise.
  static constexpr double kYield = 1.2;
  static constexpr size_t kAhead = 24;  // crossings, for which memory is sent for early
  static constexpr uint32_t kNowhere = UINT32_MAX;

  enum Job { kPlain, kPilot, kPolarised };

  struct Ray {
    Vec3 position, direction;
    uint32_t number, order = 0, leaf = 0, kind = 0;
    Vec3 normal{};  // of the frame of its Stokes vectors
  };
  // Where the present flight scatters: where the sum of `steering` times column reaches `target`.
  struct alignas(64) Aim {
    float target, gone;  // the second is the length so far
    KindValues steering;
    struct End {
      uint32_t crossing;
      float start;  // the length before it
    };
    std::array<End, 2> ends;  // the second is the one; crossings beyond it are written to the first
  };

  template <class Step>
  HWY_INLINE void each(Step step) const {
    for (size_t c = 0; c < width_; c += kLanes) step(c);
  }
  template <class Term>
  HWY_INLINE float sum(Term term) const {
    Floats total = Zero(kFloat);
    each([&](size_t c) HWY_ATTR { total += term(c); });
    return GetLane(SumOfLanes(kFloat, total));
  }
  // The node on which a value falls, when each takes its share of `chances`.
  size_t pick(const float* chances, float value) const {
    size_t chosen = 0;
    for (size_t c = 0; c < scene_.nodes.scattering; ++c) {
      chosen = value >= 0 && chances[c] > 0 ? c : chosen;
      value -= chances[c];
    }
    return chosen;
  }
  float uniform() { return static_cast<float>(random_.uniform()); }

  HWY_INLINE Floats halvings_of(const float* column, size_t c) const {
    Floats depth = load(scene_.halvings(0) + c) * all(column[0]);
    for (size_t kind = 1; kind < kinds_; ++kind)
      depth = MulAdd(load(scene_.halvings(kind) + c), all(column[kind]), depth);
    return depth;
  }
  static HWY_INLINE Floats passed_by(Floats halvings) {
    Floats passed, stopped;
    pass_and_stop(kFloat, halvings, passed, stopped);
    return passed;
  }
  HWY_INLINE Floats lobe(size_t kind, float versine, size_t c) const {
    const Floats g = load(&asymmetry_(kind, c)), rest = all(1) - g;
    const Floats s = MulAdd(g, all(2 * versine), rest * rest);
    return rest * (all(1) + g) / (s * Sqrt(s));
  }
  HWY_INLINE Floats phase(size_t kind, float versine, size_t c) const {
    const DustTables& dust = scene_.colours.dust[kind];
    if (dust.versines.empty()) return lobe(kind, versine, c);
    const auto [node, along] = place_among(dust.versines, versine);
    const Floats lower = load(dust.phase[node] + c);
    return MulAdd(all(along), load(dust.phase[node + 1] + c) - lower, lower);
  }
  static float versine_of(Vec3 a, Vec3 b) { return static_cast<float>(dot(a - b, a - b) / 2); }
  Vec3 around_camera(double u, double v) const {
    return turned(towards_, sample_henyey_greenstein(guide_.asymmetry(), u), v);
  }
  double camera_lobe(Vec3 direction) const {
    return sunrise::henyey_greenstein(guide_.asymmetry(), versine_of(direction, towards_));
  }

  void emit(size_t number) {
    constexpr double kAimed = 0.7;
    const double stratum = static_cast<double>(range_.first + number) + random_.uniform();
    emitter_ = guide_.pick(stratum / static_cast<double>(range_.rays_in_pass), emitter_);
    advance_sequence(point_);
    const double u = point_[3];
    const Vec3 direction = u < kAimed ? around_camera(u / kAimed, point_[4])
                                      : sample_sphere((u - kAimed) / (1 - kAimed), point_[4]);
    float* const weight = &weight_(rays_.size(), 0);
    if (is_polarised_) std::ranges::fill(stokes_.row(rays_.size()), 0.0F);
    rays_.push_back({scene_.emitters.launch(emitter_, point_).position, direction,
                     static_cast<uint32_t>(number)});
    each([&](size_t c) HWY_ATTR {
      Floats light = Zero(kFloat);
      for (const auto& [row, share] : scene_.emitters.terms(emitter_))
        light = MulAdd(all(share), load(scene_.colours.share[row] + c), light);
      store(light * all(static_cast<float>(1 / guide_.probability(emitter_))), weight + c);
    });
    if (is_pilot_) {
      deposits_.group[number] = guide_.group_of(emitter_);
      std::copy_n(weight, width_, &deposits_.launched[number * width_]);
    }
    const auto rarity = static_cast<float>(1 / (1 - kAimed + kAimed * camera_lobe(direction)));
    each([&](size_t c) HWY_ATTR { store(load(weight + c) * all(rarity), weight + c); });
  }

  // A node is drawn by what the flight would scatter of it. The density of the flight's end is then
  // the sum over the nodes of  mixture opacity exp(-tau).
  void aim(size_t i) {
    float *const mixture = &mixture_(i, 0), *const stopped = &scratch_(0, 0),
                 *const chance = &scratch_(1, 0);
    const float whole = sum([&](size_t c) HWY_ATTR {
      Floats passed, lost;
      pass_and_stop(kFloat, halvings_of(probes_[i].column.data(), c), passed, lost);
      const Floats worth =
          load(&weight_(i, c)) * load(guide_.value() + c) * load(&albedo_(kinds_, c));
      store(worth, mixture + c), store(lost, stopped + c), store(worth * lost, chance + c);
      return worth * lost;
    });
    Aim& aim = aims_[i];
    aim.target = -1, aim.gone = 0, aim.ends[1].crossing = kNowhere;
    // Most rays would lose at roulette wherever they scatter, so they play a first round here.
    const Floats scale = all(static_cast<float>(1.5 * kYield / guide_.typical()));
    const float squares = sum(
        [&](size_t c) HWY_ATTR { return (load(chance + c) * scale) * (load(chance + c) * scale); });
    const float survival = std::min(1.0F, std::sqrt(squares));
    if (!(whole > 1e-30F && uniform() <= survival)) return;
    each([&](size_t c) HWY_ATTR { store(load(mixture + c) * all(survival / whole), mixture + c); });
    const size_t node = pick(chance, uniform() * whole);
    aim.target =
        static_cast<float>(-std::log1p(-random_.uniform() * stopped[node]) * std::numbers::log2e);
    for (size_t kind = 0; kind < kinds_; ++kind) aim.steering[kind] = scene_.halvings(kind)[node];
  }

  void fly() {
    probes_.clear();
    for (const Ray& ray : rays_)
      probes_.push_back({.origin = ray.position, .direction = ray.direction, .limit = limit_});
    buffers_.crossings.clear(), buffers_.columns.clear();
    march(cells_, probes_, buffers_.crossings, buffers_.columns);
    for (size_t i = 0; i < rays_.size(); ++i) {
      aim(i);
      const float versine = versine_of(rays_[i].direction, towards_);
      each([&](size_t c) HWY_ATTR {
        const Floats weight = load(&weight_(i, c));
        if (kinds_ == 1)
          return store(weight * load(&albedo_(0, c)) * phase(0, versine, c),
                       &through_[i * width_ + c]);
        store(weight, &through_[i * width_ + c]);
        for (size_t kind = 0; kind < kinds_; ++kind)
          store(load(&albedo_(kind, c)) * phase(kind, versine, c), &turned_(i * kinds_ + kind, c));
      });
      if (is_polarised_) polarise_towards_camera(i);
    }
    if (is_polarised_)
      return kinds_ > 1 ? leave_light<true, kPolarised, 0>() : leave_light<false, kPolarised, 0>();
    if (is_pilot_)
      return kinds_ > 1 ? leave_light<true, kPilot, 0>() : leave_light<false, kPilot, 0>();
    if (kinds_ > 1) return leave_light<true, kPlain, 0>();
    if (width_ == kNodeBlock) return leave_light<false, kPlain, kNodeBlock>();
    width_ == 2 * kNodeBlock ? leave_light<false, kPlain, 2 * kNodeBlock>()
                             : leave_light<false, kPlain, 0>();
  }

  StokesStep stokes_step(size_t i, size_t kind, float* to) const {
    return {scene_.matrices[kind], rays_[i].direction, rays_[i].normal, &stokes_(i, 0), to, width_};
  }

  // All along a flight, each kind sends the camera light of one polarisation.
  void polarise_towards_camera(size_t i) {
    for (size_t kind = 0; kind < kinds_; ++kind) {
      float* const seen = &seen_stokes_(i * kinds_ + kind, 0);
      float* const light = kinds_ == 1 ? &through_[i * width_] : &turned_(i * kinds_ + kind, 0);
      stokes_step(i, kind, seen).to_camera(towards_, scene_.camera.up);
      each([&](size_t c) HWY_ATTR { store(load(light + c) * load(seen + c), light + c); });
    }
  }

  // Finds each crossing's row, and each flight's end. Crossings without dust are dropped. The loads
  // that miss the cache are all here, where none waits for another.
  template <bool kHasKinds>
  size_t prepare_steps() {
    const std::span<const Crossing> crossings = buffers_.crossings;
    const size_t kinds = kHasKinds ? kinds_ : 1;
    if (steps_.size() < crossings.size()) steps_.resize(crossings.size());
    if (deposits_.leaves.size() <= rows_ + crossings.size())
      deposits_.leaves.resize(rows_ + crossings.size() + 1);
    DepositBuffers::Leaf* const known = buffers_.leaves.data();
    uint32_t* const leaves = deposits_.leaves.data();
    const float* const columns = buffers_.columns.data();
    Aim* const aims = aims_.data();
    Step* step = steps_.data();
    uint32_t rows = rows_;
    for (uint32_t i = 0; i < crossings.size(); ++i) {
      __builtin_prefetch(known + crossings[std::min<size_t>(i + kAhead, crossings.size() - 1)].leaf,
                         1);
      const Crossing& crossing = crossings[i];
      const auto [row, density] = known[crossing.leaf];
      Aim& aim = aims[crossing.flight];
      float before = aim.steering[0] * columns[crossing.columns];
      for (size_t kind = 1; kind < kinds; ++kind)
        before += aim.steering[kind] * columns[crossing.columns + kind];
      // Arithmetic stands in for branches, since none of these can be foreseen.
      const uint32_t is_dusty = density > 0 ? 1 : 0, is_new = is_dusty & (row == 0 ? 1 : 0);
      aim.ends[is_dusty & (before <= aim.target ? 1 : 0)] = {i, aim.gone};
      aim.gone += crossing.length;
      leaves[rows] = crossing.leaf;
      rows += is_new;
      const uint32_t own = known[crossing.leaf].row = row | (rows & -is_new);
      *step = {own - 1, crossing.flight, crossing.leaf,
               kHasKinds ? crossing.length : density * crossing.length};
      step += is_dusty;
    }
    const auto count = static_cast<size_t>(step - steps_.data());
    if (deposits_.light.size() < rows * width_) deposits_.light.resize(rows * width_);
    std::fill(deposits_.light.data() + rows_ * width_, deposits_.light.data() + rows * width_,
              0.0F);
    if (is_polarised_) {
      const size_t width = kStokes * width_;
      if (deposits_.stokes.size() < rows * width) deposits_.stokes.resize(rows * width);
      std::fill(deposits_.stokes.data() + rows_ * width, deposits_.stokes.data() + rows * width,
                0.0F);
    }
    rows_ = rows;

    return count;
  }

  // `kWidth` is the rows' width, or 0 for any.
  template <bool kHasKinds, Job kJob, size_t kWidth>
  HWY_NOINLINE void leave_light() {
    const size_t count = prepare_steps<kHasKinds>(), width = kWidth > 0 ? kWidth : width_;
    float *const light = deposits_.light.data(), *const flights = through_.data();
    float* const stokes = deposits_.stokes.data();
    const float* const halvings = scene_.halvings(0);
    const Step* const steps = steps_.data();

    for (size_t i = 0; i < count; ++i) {
      const auto [row, flight, leaf, amount] = steps[i];
      const size_t coming = steps[std::min(i + kAhead, count - 1)].row * width;
      for (size_t c = 0; c < width; c += 2 * kNodeBlock) __builtin_prefetch(light + coming + c, 1);
      for (size_t c = 0; kJob == kPolarised && c < kStokes * width; c += 2 * kNodeBlock)
        __builtin_prefetch(stokes + kStokes * coming + c, 1);
      float *const sum = light + row * width, *const through = flights + flight * width;
#pragma GCC unroll 2
      for (size_t c = 0; c < width; c += kLanes) {
        Floats depth = kHasKinds ? Zero(kFloat) : load(halvings + c) * all(amount),
               share = Zero(kFloat), q = Zero(kFloat), u = Zero(kFloat);
        for (size_t kind = 0; kHasKinds && kind < kinds_; ++kind) {
          const Floats own =
              load(scene_.halvings(kind) + c) * all(cells_.density(leaf)[kind] * amount);
          const Floats turned = load(&turned_(flight * kinds_ + kind, c));
          depth += own, share = MulAdd(own, turned, share);
          if constexpr (kJob == kPolarised) {
            const float* const seen = &seen_stokes_(flight * kinds_ + kind, c);
            q = MulAdd(own * turned, load(seen + width), q);
            u = MulAdd(own * turned, load(seen + 2 * width), u);
          }
        }
        Floats passed, stopped;
        pass_and_stop(kFloat, depth, passed, stopped);
        if constexpr (kHasKinds) stopped *= share / Max(depth, all(1e-37F));
        const Floats arriving = load(through + c);
        store(MulAdd(arriving, stopped, load(sum + c)), sum + c);
        store(arriving * passed, through + c);
        if constexpr (kJob == kPolarised) {
          Floats left = arriving * stopped;
          if constexpr (kHasKinds) {
            left = left / Max(share, all(1e-37F));
          } else {
            q = load(&seen_stokes_(flight, width + c)),
            u = load(&seen_stokes_(flight, 2 * width + c));
          }
          float* const sums = stokes + kStokes * row * width + c;
          store(MulAdd(left, q, load(sums)), sums);
          store(MulAdd(left, u, load(sums + width)), sums + width);
        }
        if (kJob != kPilot || !grid_.leaves()[leaf].shows) continue;
        float* const seen = &deposits_.seen[rays_[flight].number * width + c];
        store(MulAdd(arriving * stopped,
                     passed_by(halvings_of(grid_.column_before(leaf).data(), c)), load(seen)),
              seen);
      }
    }
  }

  // Moves the ray to the end of its flight.
  //   weight *= opacity albedo exp(-tau) / sum over nodes of (mixture opacity exp(-tau))
  bool collide(size_t i) {
    const Aim& aim = aims_[i];
    const auto [last, before_last] = aim.ends[1];
    if (last == kNowhere) return false;
    Ray& ray = rays_[i];
    const Crossing& crossing = buffers_.crossings[last];
    const std::span<const float> density = cells_.density(crossing.leaf);
    KindValues column{}, rates{};
    float before = 0, rate = 0;
    for (size_t kind = 0; kind < kinds_; ++kind) {
      before += aim.steering[kind] * (column[kind] = buffers_.columns[crossing.columns + kind]);
      rate += rates[kind] = aim.steering[kind] * density[kind];
    }
    if (!(rate > 0)) return false;
    const float into = std::min((aim.target - before) / rate, crossing.length);
    float rest = kinds_ > 1 ? uniform() * rate : 0;
    for (uint32_t kind = 0; kind < kinds_; ++kind) {
      column[kind] += density[kind] * into;
      if (rest >= 0 && rates[kind] > 0) ray.kind = kind;
      rest -= rates[kind];
    }
    float* const met = &scratch_(0, 0);
    const float mixture = sum([&](size_t c) HWY_ATTR {
      const Floats here =
          load(scene_.halvings(ray.kind) + c) * passed_by(halvings_of(column.data(), c));
      store(here, met + c);
      return here * load(&mixture_(i, c));
    });
    if (!(mixture > 1e-30F)) return false;
    each([&](size_t c) HWY_ATTR {
      store(load(&weight_(i, c)) * load(&albedo_(ray.kind, c)) * (load(met + c) * all(1 / mixture)),
            &weight_(i, c));
    });
    CellTable::Start start{};
    if (ray.order++ == 0) cells_.enter(ray.position, cells_.heading(ray.direction), start);
    ray.position =
        ray.position + (start.skipped + before_last + into) * cells_.length_unit() * ray.direction;
    ray.leaf = crossing.leaf;
    return true;
  }

  // Roulette, by what the ray is still worth. Scattering brings out more than absorption alone
  // would.
  bool survives(size_t i) {
    constexpr float kLeastSeen = 0.05F;
    constexpr uint32_t kLongPath = 10'000;  // dust that absorbs nothing never ends a ray
    const float* const column = grid_.column_before(rays_[i].leaf).data();
    const auto scale = static_cast<float>((grid_.leaves()[rays_[i].leaf].shows ? 1 : kLeastSeen) *
                                          kYield / guide_.typical());
    const float squares = sum([&](size_t c) HWY_ATTR {
      const Floats seen = all(kLeastSeen) + passed_by(halvings_of(column, c) * all(0.5F));
      const Floats worth = load(&weight_(i, c)) * (load(guide_.value() + c) * all(scale)) * seen;
      return worth * worth;
    });
    const float chance = std::min(std::sqrt(squares), rays_[i].order % kLongPath == 0 ? 0.5F : 1);
    if (!(uniform() <= chance && chance > 0)) return false;
    each([&](size_t c) HWY_ATTR { store(load(&weight_(i, c)) * all(1 / chance), &weight_(i, c)); });
    return true;
  }

  // A tabulated phase function is drawn as Henyey-Greenstein's, and in part evenly.
  void turn(size_t i) {
    Ray& ray = rays_[i];
    const double aimed = 0.5 / ray.order;  // or long paths would gather large weights
    const double even = scene_.colours.dust[ray.kind].versines.empty() ? 0 : 0.1;
    float* const chance = &scratch_(0, 0);
    const float whole = sum([&](size_t c) HWY_ATTR {
      store(load(&weight_(i, c)) * load(guide_.value() + c), chance + c);
      return load(chance + c);
    });
    const double way = random_.uniform(), u = random_.uniform(), v = random_.uniform();
    const bool follows_node = way >= aimed + even;
    const size_t node = follows_node ? pick(chance, uniform() * whole) : 0;
    const double drawn = sample_henyey_greenstein(follows_node ? asymmetry_(ray.kind, node) : 0, u);
    Vec3 direction = way < aimed ? around_camera(u, v) : turned(ray.direction, drawn, v);
    if (is_polarised_) {
      // A node draws the azimuth too, so its factor on I is part of its density.
      const StokesStep step = stokes_step(i, ray.kind, scattered_.data());
      ray.normal =
          (follows_node ? step.drawn(drawn, node, random_, direction) : step.into(direction))
              .normal;
      each([&](size_t c) HWY_ATTR {
        store(load(chance + c) * load(&scattered_[c]), chance + c);
        store(load(&weight_(i, c)) * load(&scattered_[c]), &weight_(i, c));
      });
    }
    const float versine = versine_of(std::exchange(ray.direction, direction), direction);
    const float lobes =
        sum([&](size_t c) HWY_ATTR { return load(chance + c) * lobe(ray.kind, versine, c); });
    const auto rarity = static_cast<float>(
        1 / (aimed * camera_lobe(direction) + even + (1 - aimed - even) * lobes / whole));
    each([&](size_t c) HWY_ATTR {
      store(load(&weight_(i, c)) * phase(ray.kind, versine, c) * all(rarity), &weight_(i, c));
    });
  }

  struct Step {
    uint32_t row, flight, leaf;
    float amount;  // the column, or with several kinds the length
  };

  const GatherScene& scene_;
  const ViewGrid& grid_;
  const RayGuide& guide_;
  const RayRange& range_;
  const bool is_pilot_;
  DepositBuffers& buffers_;
  Deposits& deposits_;
  const CellTable& cells_ = grid_.cells();
  const Vec3 towards_ = scene_.camera.towards;
  const size_t kinds_ = scene_.kinds(), width_ = padded(scene_.nodes.scattering);
  // By kind. The albedo has one more row, with the highest.
  Matrix<float> albedo_{kinds_ + 1, width_}, asymmetry_{kinds_, width_};
  float limit_ = INFINITY;

  Random random_{subkey(range_.key, range_.first)};
  std::array<double, 5> point_{};
  size_t emitter_ = 0;
  uint32_t rows_ = 0;
  std::vector<Ray> rays_;
  std::vector<Probe> probes_;
  std::vector<Step> steps_;
  std::array<Aim, kAtOnce> aims_{};
  // By ray. `turned_` is also by kind: the share of what it stops that goes to the camera.
  Matrix<float> weight_{kAtOnce, width_}, mixture_{kAtOnce, width_};
  AlignedVector<float> through_ = AlignedVector<float>(kAtOnce * width_);
  Matrix<float> turned_{kAtOnce * kinds_, width_}, scratch_{2, width_};

  // Stokes vectors: by ray, by ray and kind as the camera would get them, and of the last turn.
  const bool is_polarised_ = scene_.stokes() > 0 && !is_pilot_;
  Matrix<float> stokes_{kAtOnce, is_polarised_ ? kStokesRows* width_ : 0};
  Matrix<float> seen_stokes_{kAtOnce * kinds_, stokes_.columns};
  std::vector<float> scattered_ = std::vector<float>(stokes_.columns);
};

}  // namespace

void deposit_in_vectors(const GatherScene& scene, const ViewGrid& grid, const RayGuide& guide,
                        const RayRange& range, bool is_pilot, DepositBuffers& buffers,
                        Deposits& deposits) {
  Tracer(scene, grid, guide, range, is_pilot, buffers, deposits).run();
}

}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sunrise {

HWY_EXPORT(deposit_in_vectors);

void deposit_rays(const GatherScene& scene, const ViewGrid& grid, const RayGuide& guide,
                  const RayRange& range, bool is_pilot, DepositBuffers& buffers,
                  Deposits& deposits) {
  const FlushTinyToZero flush;
  HWY_DYNAMIC_DISPATCH(deposit_in_vectors)(scene, grid, guide, range, is_pilot, buffers, deposits);
}

}  // namespace sunrise
#endif
