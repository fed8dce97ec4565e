#include "libsunrise/grid/march.h"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "libsunrise/grid/march.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sunrise::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, 16> kFloat;
constexpr hn::RebindToSigned<decltype(kFloat)> kInt;
using Floats = hn::Vec<decltype(kFloat)>;
using Ints = hn::Vec<decltype(kInt)>;
constexpr size_t kLanes = hn::MaxLanes(kFloat);
// Packets take each stage of a step in turn, so that their loads overlap in the pipeline.
constexpr size_t kPackets = kLanes == 1 ? 8 : 48 / kLanes;

// One ray in each lane, as CellTable::Heading and Start describe it. Lengths are measured from the
// ray's own first place, so that precision is best where the ray begins.
struct alignas(64) Rays {
  struct Axis {
    int32_t place[kLanes], first[kLanes], flip[kLanes];
    float inside[kLanes], speed[kLanes], slowness[kLanes];
  } axes[3];
  float length[kLanes], column[kLanes], reach[kLanes], limit[kLanes];
  int32_t slot[kLanes], entry[kLanes], shift[kLanes];
  Probe* probe[kLanes];
  double skipped[kLanes];
  uint32_t busy = 0;     // a bit for each lane that holds a ray
  uint32_t stopped = 0;  // and for each whose last step passed its limit
};

// With several kinds, a packet's column is their weighted sum, and each has its own here.
struct alignas(64) RaysWithKinds : Rays {
  struct Kind {
    float weight[kLanes], density[kLanes], column[kLanes];
  };
  alignas(64) Kind kinds[limits::kDustKinds];  // or they would begin in the padding of Rays
};

// Where the cells that are crossed go.
struct Log {
  std::vector<Crossing>& crossings;
  std::vector<float>& columns;
};

template <bool kHasKinds, bool kLogs>
class Wavefront {
  using Packet = std::conditional_t<kHasKinds, RaysWithKinds, Rays>;

 public:
  Wavefront(const CellTable& cells, std::span<Probe> probes, const Log* log = nullptr)
      : cells_(cells),
        log_(log),
        first_(probes.data()),
        next_(probes.data()),
        end_(probes.data() + probes.size()) {}

  void run() {
    size_t live = 0;
    Packet* packets[kPackets];
    for (; live < kPackets && next_ != end_; ++live) {
      packets[live] = &packets_[live];
      for (size_t lane = 0; lane < kLanes; ++lane) refill(packets_[live], lane);
    }
    while (live > 0) {
      for (size_t i = 0; i < live; ++i) aim_at_top(*packets[i]);
      // Nearly every packet needs the top table and one brick, and few need more.
      for (size_t i = 0; i < live; ++i) fetch(*packets[i]);
      for (size_t i = 0; i < live; ++i) aim_at_brick(*packets[i]);
      for (size_t i = 0; i < live; ++i) fetch(*packets[i]);
      // Which rays end cannot be foreseen, so one loop serves the ends of all the packets.
      static_assert(kPackets * kLanes <= 64);
      uint64_t ended = 0;
      for (size_t i = 0; i < live; ++i) {
        Packet& packet = *packets[i];
        while (!AllFalse(kInt, Load(kInt, packet.entry) < Zero(kInt))) {
          aim_at_brick(packet);
          fetch(packet);
        }
        if constexpr (kHasKinds) {
          fetch_kinds(packet);
        } else {
          ended |= uint64_t{step(packet)} << (i * kLanes);
        }
      }
      for (size_t i = 0; kHasKinds && i < live; ++i)
        ended |= uint64_t{step(*packets[i])} << (i * kLanes);
      for (; ended != 0; ended &= ended - 1) {
        const auto bit = static_cast<size_t>(std::countr_zero(ended));
        finish(*packets[bit / kLanes], bit % kLanes);
        refill(*packets[bit / kLanes], bit % kLanes);
      }
      for (size_t i = 0; next_ == end_ && i < live; ++i) {
        if (packets[i]->busy == 0) packets[i--] = packets[--live];
      }
    }
    if constexpr (kLogs)
      log_->crossings.resize(logged_), log_->columns.resize(logged_ * cells_.kinds());
  }

 private:
  static HWY_INLINE Ints true_place(const Rays::Axis& axis) {
    return Xor(Load(kInt, axis.place), Load(kInt, axis.flip));
  }

  // Plain loads are faster than a vector gather on most processors.
  HWY_INLINE void fetch(Packet& packet) const {
    const int32_t* const entries = cells_.entries();
#pragma GCC unroll 16
    for (size_t lane = 0; lane < kLanes; ++lane) {
      *static_cast<volatile int32_t*>(&packet.entry[lane]) = entries[packet.slot[lane]];
    }
  }

  HWY_INLINE void fetch_kinds(RaysWithKinds& packet) const {
    const size_t kinds = cells_.kinds();
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const float* const density = cells_.density(cells_.leaf_of_entry(packet.slot[lane])).data();
      packet.kinds[0].density[lane] = density[0], packet.kinds[1].density[lane] = density[1];
      for (size_t kind = 2; kind < kinds; ++kind) packet.kinds[kind].density[lane] = density[kind];
    }
  }

  // Before the step is taken.
  HWY_INLINE void log(const Packet& packet, Floats length) {
    const size_t kinds = kHasKinds ? cells_.kinds() : 1;
    if (logged_ + kLanes > log_->crossings.size()) {
      constexpr size_t kAtOnce = 2048;
      log_->crossings.resize(logged_ + kAtOnce), log_->columns.resize((logged_ + kAtOnce) * kinds);
    }
    alignas(64) float lengths[kLanes];
    Store(length, kFloat, lengths);
    Crossing* const crossings = log_->crossings.data();
    float* const columns = log_->columns.data();
    size_t next = logged_;
    for (uint32_t busy = packet.busy; busy != 0; busy &= busy - 1, ++next) {
      const int lane = std::countr_zero(busy);
      crossings[next] = {cells_.leaf_of_entry(packet.slot[lane]),
                         static_cast<uint32_t>(packet.probe[lane] - first_),
                         static_cast<uint32_t>(next * kinds), lengths[lane]};
      if constexpr (kHasKinds) {
        for (size_t kind = 0; kind < kinds; ++kind)
          columns[next * kinds + kind] = packet.kinds[kind].column[lane];
      } else {
        columns[next] = packet.column[lane];
      }
    }
    logged_ = next;
  }

  HWY_INLINE Floats density_of(const Packet& packet) const {
    if constexpr (kHasKinds) {
      Floats rate = Zero(kFloat);
      for (const auto& kind : std::span(packet.kinds).first(cells_.kinds()))
        rate = MulAdd(Load(kFloat, kind.weight), Load(kFloat, kind.density), rate);
      return rate;
    }
    return BitCast(kFloat, AndNot(Set(kInt, CellTable::kSizeMask), Load(kInt, packet.entry)));
  }

  HWY_INLINE void aim_at_top(Packet& packet) const {
    const int shift = cells_.top_shift();
    const auto digit = [&](int axis) HWY_ATTR {
      return ShiftRightSame(true_place(packet.axes[axis]), shift);
    };
    const Ints columns = Set(kInt, static_cast<int32_t>(cells_.extent()[0] >> shift));
    const Ints rows = Set(kInt, static_cast<int32_t>(cells_.extent()[1] >> shift));
    const Ints slot = digit(0) + columns * (digit(1) + rows * digit(2));
    Store(slot, kInt, packet.slot);
    Store(Set(kInt, shift), kInt, packet.shift);
  }

  // Lanes that have their leaf keep it.
  HWY_INLINE void aim_at_brick(Packet& packet) const {
    const Ints entry = Load(kInt, packet.entry);
    const auto inner = entry < Zero(kInt);
    const Ints brick = IfThenElseZero(inner, Not(entry));
    const Ints bits = And(brick, Set(kInt, CellTable::kBrickMask));
    const Ints shift = Load(kInt, packet.shift) - bits;
    const Ints mask = (Set(kInt, 1) << bits) - Set(kInt, 1);
    const auto digit = [&](int axis)
                           HWY_ATTR { return And(true_place(packet.axes[axis]) >> shift, mask); };
    const Ints slot = brick - bits + digit(0) + ((digit(1) + (digit(2) << bits)) << bits);
    Store(IfThenElse(inner, slot, Load(kInt, packet.slot)), kInt, packet.slot);
    Store(shift, kInt, packet.shift);
  }

  static HWY_INLINE uint32_t lane_bits(hn::Mask<decltype(kFloat)> mask) {
    uint8_t bytes[8] = {};
    StoreMaskBits(kFloat, mask, bytes);
    return bytes[0] | (kLanes > 8 ? bytes[1] << 8 : 0);
  }

  // Returns a bit for each lane whose ray has ended.
  // It crosses one cell:
  //   exit[i] = (wall - inside) slowness            the length at which the ray leaves along axis i
  //   to      = min(exit[0], exit[1], exit[2], reach)
  //   column += density (to - from)                 unless that passes `limit`: the ray is stopped
  HWY_INLINE uint32_t step(Packet& packet) {
    const Ints entry = Load(kInt, packet.entry), size_mask = Set(kInt, CellTable::kSizeMask);
    const Floats density = density_of(packet);
    const Ints within = (Set(kInt, 1) << And(entry, size_mask)) - Set(kInt, 1);
    const Floats from = Load(kFloat, packet.length), reach = Load(kFloat, packet.reach);

    Ints last[3];
    Floats exit[3];
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      const Rays::Axis& axis = packet.axes[i];
      last[i] = Or(Load(kInt, axis.place), within);
      const Floats wall = ConvertTo(kFloat, last[i] - Load(kInt, axis.first) + Set(kInt, 1));
      exit[i] = (wall - Load(kFloat, axis.inside)) * Load(kFloat, axis.slowness);
    }
    const Floats to = Max(from, Min(Min(exit[0], exit[1]), Min(exit[2], reach)));
    const Floats column = MulAdd(density, to - from, Load(kFloat, packet.column));
    const auto stopped = column > Load(kFloat, packet.limit);
    if constexpr (kLogs) log(packet, to - from);
    if constexpr (kHasKinds) {
      const Floats length = IfThenZeroElse(stopped, to - from);
      for (auto& kind : std::span(packet.kinds).first(cells_.kinds()))
        Store(MulAdd(Load(kFloat, kind.density), length, Load(kFloat, kind.column)), kFloat,
              kind.column);
    }

    Ints place[3], outside = Zero(kInt);
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      const Rays::Axis& axis = packet.axes[i];
      const Floats gone = MulAdd(to, Load(kFloat, axis.speed), Load(kFloat, axis.inside));
      const Ints moved = Load(kInt, axis.first) + truncated(gone);
      place[i] = Max(Load(kInt, axis.place), Min(moved, last[i]));
      place[i] = IfThenElse(RebindMask(kInt, exit[i] <= to), last[i] + Set(kInt, 1), place[i]);
      const Ints unmirrored = Xor(place[i], Load(kInt, axis.flip));
      const Ints highest = Set(kInt, static_cast<int32_t>(cells_.extent()[i] - 1));
      outside = Or(outside, Or(unmirrored, highest - unmirrored));
    }
    const auto done = Or(Or(stopped, to >= reach), RebindMask(kFloat, outside < Zero(kInt)));

    // A ray that is done keeps its last cell, which is also where an idle lane rests.
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      int32_t* stored = packet.axes[i].place;
      Store(IfThenElse(RebindMask(kInt, done), Load(kInt, stored), place[i]), kInt, stored);
    }
    Store(IfThenElse(stopped, from, to), kFloat, packet.length);
    Store(IfThenElse(stopped, Load(kFloat, packet.column), column), kFloat, packet.column);
    packet.stopped = lane_bits(stopped);
    return lane_bits(done) & packet.busy;
  }

  // For 0 <= x < 2^22, without ConvertTo's care for overflow. A whole x may come out one too low,
  // which puts a ray that lies on a wall on the wall's other side.
  static HWY_INLINE Ints truncated(Floats x) {
    const Floats rounder = Set(kFloat, 12582912.0F);
    return BitCast(kInt, (x - Set(kFloat, 0.5F)) + rounder) - BitCast(kInt, rounder);
  }

  // Within the cell in which a ray has stopped:
  //   distance = (skipped + length + (limit - column) / density) length_unit
  void finish(const Packet& packet, size_t lane) const {
    const bool stopped = (packet.stopped >> lane & 1) != 0;
    Probe& probe = *packet.probe[lane];
    probe.stopped = stopped;
    double into_cell = 0;
    if constexpr (kHasKinds) {
      const std::span kinds = std::span(packet.kinds).first(cells_.kinds());
      double rate = 0;
      for (const auto& kind : kinds) rate += double{kind.weight[lane]} * kind.density[lane];
      if (stopped) into_cell = (probe.limit - packet.column[lane]) / rate;
      for (size_t k = 0; k < kinds.size(); ++k)
        probe.column[k] =
            static_cast<float>(kinds[k].column[lane] + kinds[k].density[lane] * into_cell);
      if (!stopped) return;
    } else {
      // Whether a ray stopped is hard to foresee, so the common case takes no branch on it.
      probe.column[0] = std::array{packet.column[lane], packet.limit[lane]}[stopped ? 1 : 0];
      if (probe.weight == nullptr || !stopped) return;
      into_cell = (probe.limit - packet.column[lane]) /
                  std::bit_cast<float>(packet.entry[lane] & ~CellTable::kSizeMask);
    }
    probe.leaf = cells_.leaf_of_entry(packet.slot[lane]);
    probe.distance =
        (packet.skipped[lane] + packet.length[lane] + into_cell) * cells_.length_unit();
  }

  // The rays to one distant camera share this work.
  HWY_INLINE void turn_to(Vec3 direction) {
    direction_ = direction;
    heading_ = cells_.heading(direction);
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      speed_[i] = std::max(static_cast<float>(heading_.speed[i]), 1e-25F);
      slowness_[i] = 1 / speed_[i];
    }
  }

  void refill(Packet& packet, size_t lane) {
    packet.busy &= ~(1U << lane);
    packet.reach[lane] = 0;
    for (CellTable::Start start; next_ != end_;) {
      Probe& probe = *next_++;
      probe.stopped = false;
      probe.column[0] = 0;
      if constexpr (kHasKinds) probe.column = {};
      if (probe.direction != direction_) turn_to(probe.direction);
      if (!cells_.enter(probe.origin, heading_, start)) continue;
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i) {
        Rays::Axis& axis = packet.axes[i];
        axis.place[lane] = axis.first[lane] = static_cast<int32_t>(start.place[i]);
        axis.flip[lane] = static_cast<int32_t>(heading_.flip[i]);
        axis.inside[lane] = static_cast<float>(start.inside[i]);
        axis.speed[lane] = speed_[i];
        axis.slowness[lane] = slowness_[i];
      }
      packet.length[lane] = packet.column[lane] = 0;
      packet.reach[lane] = static_cast<float>(probe.reach * per_kpc_ - start.skipped);
      packet.limit[lane] = probe.limit;
      if constexpr (kHasKinds) {
        for (size_t k = 0; k < cells_.kinds(); ++k) {
          packet.kinds[k].weight[lane] = probe.weight != nullptr ? (*probe.weight)[k] : 0;
          packet.kinds[k].column[lane] = 0;
        }
      }
      packet.probe[lane] = &probe;
      packet.skipped[lane] = start.skipped;
      packet.busy |= 1U << lane;
      return;
    }
  }

  const CellTable& cells_;
  const double per_kpc_ = 1 / cells_.length_unit();
  const Log* log_;
  size_t logged_ = kLogs ? log_->crossings.size() : 0;
  Probe *first_, *next_, *end_;
  Vec3 direction_;
  CellTable::Heading heading_{};
  std::array<float, 3> speed_{}, slowness_{};
  Packet packets_[kPackets] = {};
};

}  // namespace

void march_packets(const CellTable& cells, std::span<Probe> probes) {
  cells.kinds() == 1 ? Wavefront<false, false>(cells, probes).run()
                     : Wavefront<true, false>(cells, probes).run();
}

void log_packets(const CellTable& cells, std::span<Probe> probes, std::vector<Crossing>& crossings,
                 std::vector<float>& columns) {
  const Log log{crossings, columns};
  cells.kinds() == 1 ? Wavefront<false, true>(cells, probes, &log).run()
                     : Wavefront<true, true>(cells, probes, &log).run();
}

}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sunrise {
namespace {

// For each cell, until `gathered` reaches the limit or `to` the reach:
//   column[kind] += density[kind] length
//   gathered     += rate length,   rate = sum of weight[kind] density[kind], or the one density
// `log(leaf, length, column)` is told of each before it is crossed.
template <class Log>
void march_alone(const CellTable& cells, Probe& probe, Log log) {
  const size_t kinds = cells.kinds();
  const double reach = probe.reach / cells.length_unit();
  std::array<double, limits::kDustKinds> column{};
  double gathered = 0;
  probe.stopped = false;
  cells.cross(probe.origin, probe.direction, [&](uint32_t leaf, double from, double to) {
    const std::span<const float> density = cells.density(leaf);
    double rate = kinds == 1 ? density[0] : 0;
    for (size_t kind = 0; kinds > 1 && probe.weight != nullptr && kind < kinds; ++kind) {
      rate += (*probe.weight)[kind] * density[kind];
    }
    double length = std::max(0.0, std::min(to, reach) - from);
    log(leaf, length, std::span(column).first(kinds));
    probe.stopped = gathered + rate * length > probe.limit;
    if (probe.stopped) {
      length = (probe.limit - gathered) / rate;
      probe.leaf = leaf;
      probe.distance = (from + length) * cells.length_unit();
    }
    gathered += rate * length;
    for (size_t kind = 0; kind < kinds; ++kind) column[kind] += density[kind] * length;
    return !probe.stopped && to < reach;
  });
  for (size_t kind = 0; kind < kinds; ++kind) probe.column[kind] = static_cast<float>(column[kind]);
}

}  // namespace

HWY_EXPORT(march_packets);
HWY_EXPORT(log_packets);

void march(const CellTable& cells, std::span<Probe> probes) {
  if (std::ranges::max(cells.extent()) <= 1 << 20)
    return HWY_DYNAMIC_DISPATCH(march_packets)(cells, probes);
  for (Probe& probe : probes) march_alone(cells, probe, [](auto...) {});
}

void march(const CellTable& cells, std::span<Probe> probes, std::vector<Crossing>& crossings,
           std::vector<float>& columns) {
  if (std::ranges::max(cells.extent()) <= 1 << 16)
    return HWY_DYNAMIC_DISPATCH(log_packets)(cells, probes, crossings, columns);
  for (uint32_t i = 0; i < probes.size(); ++i) {
    march_alone(cells, probes[i],
                [&](uint32_t leaf, double length, std::span<const double> before) {
                  crossings.push_back(
                      {leaf, i, static_cast<uint32_t>(columns.size()), static_cast<float>(length)});
                  for (const double column : before) columns.push_back(static_cast<float>(column));
                });
  }
}

}  // namespace sunrise
#endif
