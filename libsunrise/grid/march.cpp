#include "libsunrise/grid/march.h"

#include <bit>

#include "libsunrise/grid/exact_march.h"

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
  int32_t leaf[kLanes], flight[kLanes];
  // In a deep tree: the last place of the cell that the ray has left, and the length whose rounding
  // blurs where it is now.
  int32_t left[3][kLanes];
  float blurred[kLanes];
  Probe* probe[kLanes];
  double skipped[kLanes];
  uint32_t busy = 0;     // a bit for each lane that holds a ray
  uint32_t stopped = 0;  // and for each whose last step passed its limit
  uint32_t held = 0;     // and for each that waits for double precision
};

// With several kinds, a packet's column is their weighted sum, and each has its own here.
struct alignas(64) RaysWithKinds : Rays {
  struct Kind {
    float weight[kLanes], density[kLanes], column[kLanes];
  };
  alignas(64) Kind kinds[limits::kDustKinds];  // or they would begin in the padding of Rays
};

// Kinds in fixed shares march as one, without `kHasKinds`. With `kIsDeep`, places are the table's
// coarse ones.
template <bool kHasKinds, bool kLogs, bool kIsDeep>
class Wavefront {
  using Packet = std::conditional_t<kHasKinds, RaysWithKinds, Rays>;
  // Where the leaf's number is needed anyway, one large table serves for both it and the entry.
  static constexpr bool kByLeaf = kHasKinds || kLogs;

 public:
  Wavefront(const CellTable& cells, std::span<Probe> probes, CrossingLog* log)
      : cells_(cells), log_(log), next_(probes.data()), end_(probes.data() + probes.size()) {}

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
      if constexpr (kIsDeep) descend_together({packets, live});
      // Which rays end cannot be foreseen, so one loop serves the ends of all the packets.
      static_assert(kPackets * kLanes <= 64);
      uint64_t ended = 0;
      for (size_t i = 0; i < live; ++i) {
        Packet& packet = *packets[i];
        while (!kIsDeep && lacks_leaves(packet)) {
          aim_at_brick(packet);
          fetch(packet);
        }
        if constexpr (kByLeaf) {
          fetch_records(packet);
        } else {
          ended |= uint64_t{step(packet)} << (i * kLanes);
        }
      }
      for (size_t i = 0; kByLeaf && i < live; ++i)
        ended |= uint64_t{step(*packets[i])} << (i * kLanes);
      for (; ended != 0; ended &= ended - 1) {
        const auto bit = static_cast<size_t>(std::countr_zero(ended));
        Packet& packet = *packets[bit / kLanes];
        const size_t lane = bit % kLanes;
        if (!kIsDeep || (packet.held >> lane & 1) == 0) {
          finish(packet, lane);
        } else if (set_anew(packet, lane)) {
          continue;
        }
        refill(packet, lane);
      }
      for (size_t i = 0; next_ == end_ && i < live; ++i) {
        if (packets[i]->busy == 0) packets[i--] = packets[--live];
      }
    }
  }

 private:
  int coarse_shift() const { return kIsDeep ? coarse_shift_ : 0; }
  int32_t extent(int axis) const {
    return static_cast<int32_t>(cells_.extent()[axis] >> coarse_shift());
  }

  static HWY_INLINE Ints true_place(const Rays::Axis& axis) {
    return Xor(Load(kInt, axis.place), Load(kInt, axis.flip));
  }

  // Plain loads are faster than a vector gather on most processors.
  HWY_INLINE void fetch(Packet& packet) const {
    const int32_t* const entries = kByLeaf ? cells_.links() : cells_.entries();
#pragma GCC unroll 16
    for (size_t lane = 0; lane < kLanes; ++lane) {
      *static_cast<volatile int32_t*>(&packet.entry[lane]) = entries[packet.slot[lane]];
    }
  }

  static HWY_INLINE bool lacks_leaves(const Packet& packet) {
    return !AllFalse(kInt, Load(kInt, packet.entry) < Zero(kInt));
  }

  // Where bricks lie many deep, the packets go down them side by side.
  HWY_INLINE void descend_together(std::span<Packet* const> packets) const {
    Packet* lacking[kPackets];
    std::ranges::copy(packets, lacking);
    for (size_t count = packets.size(); count > 0;) {
      size_t kept = 0;
      for (size_t i = 0; i < count; ++i) {
        lacking[kept] = lacking[i];
        kept += lacks_leaves(*lacking[i]) ? 1 : 0;
      }
      count = kept;
      for (size_t i = 0; i < count; ++i) aim_at_brick(*lacking[i]);
      for (size_t i = 0; i < count; ++i) fetch(*lacking[i]);
    }
  }

  // From the leaves' numbers to their entries and densities.
  HWY_INLINE void fetch_records(Packet& packet) const {
    Store(Load(kInt, packet.entry), kInt, packet.leaf);
    const int32_t* const records = cells_.records();
    const size_t size = kHasKinds ? kinds_ : 1;
    const int32_t* record[kLanes];
#pragma GCC unroll 16
    for (size_t lane = 0; lane < kLanes; ++lane) {
      record[lane] = records + static_cast<uint32_t>(packet.leaf[lane]) * size;
      *static_cast<volatile int32_t*>(&packet.entry[lane]) = record[lane][0];
    }
    if constexpr (kHasKinds) {
      for (size_t kind = 1; kind < size; ++kind) {
#pragma GCC unroll 16
        for (size_t lane = 0; lane < kLanes; ++lane) {
          *static_cast<volatile float*>(&packet.kinds[kind].density[lane]) =
              std::bit_cast<float>(record[lane][kind]);
        }
      }
    }
  }

  // Before the step is taken, for the lanes whose bits are set.
  HWY_INLINE void log(const Packet& packet, Floats length, uint32_t lanes) {
    const size_t kinds = log_->kinds;
    log_->make_room(kLanes);
    Crossing* const crossings = log_->crossings.data();
    float* const columns = log_->columns.data();
    size_t next = log_->size;
    if (!kHasKinds && kinds == 1 && lanes == (1U << kLanes) - 1) {
      static_assert(sizeof(Crossing) == 4 * sizeof(int32_t));
      StoreInterleaved4(Load(kInt, packet.leaf), Load(kInt, packet.flight),
                        Iota(kInt, 0) + Set(kInt, static_cast<int32_t>(next)),
                        BitCast(kInt, length), kInt, reinterpret_cast<int32_t*>(crossings + next));
      StoreU(Load(kFloat, packet.column), kFloat, columns + next);
      log_->size = next + kLanes;
      return;
    }
    alignas(64) float lengths[kLanes];
    Store(length, kFloat, lengths);
    for (; lanes != 0; lanes &= lanes - 1, ++next) {
      const int lane = std::countr_zero(lanes);
      crossings[next] = {static_cast<uint32_t>(packet.leaf[lane]),
                         static_cast<uint32_t>(packet.flight[lane]),
                         static_cast<uint32_t>(next * kinds), lengths[lane]};
      copy_columns(packet, lane, {columns + next * kinds, kinds});
    }
    log_->size = next;
  }

  HWY_INLINE void copy_columns(const Packet& packet, size_t lane, std::span<float> columns) const {
    for (size_t kind = 0; kind < columns.size(); ++kind) {
      if constexpr (kHasKinds) {
        columns[kind] = packet.kinds[kind].column[lane];
      } else {
        columns[kind] = packet.column[lane] * shares_[kind];
      }
    }
  }

  HWY_INLINE Floats density_of(Packet& packet) const {
    const Floats first =
        BitCast(kFloat, AndNot(Set(kInt, CellTable::kSizeMask), Load(kInt, packet.entry)));
    if constexpr (kHasKinds) {
      Store(first, kFloat, packet.kinds[0].density);
      Floats rate = Load(kFloat, packet.kinds[0].weight) * first;
      for (const auto& kind : std::span(packet.kinds).subspan(1, kinds_ - 1))
        rate = MulAdd(Load(kFloat, kind.weight), Load(kFloat, kind.density), rate);
      return rate;
    }
    return first;
  }

  HWY_INLINE void aim_at_top(Packet& packet) const {
    const int shift = cells_.top_shift() - coarse_shift();
    const auto digit = [&](int axis) HWY_ATTR {
      return ShiftRightSame(true_place(packet.axes[axis]), shift);
    };
    const Ints columns = Set(kInt, extent(0) >> shift);
    const Ints rows = Set(kInt, extent(1) >> shift);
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
    Ints shift = Load(kInt, packet.shift) - bits;
    // Within a coarse place, any leaf will do to show that it is too small.
    if constexpr (kIsDeep) shift = Max(shift, Zero(kInt));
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

  // A length is rounded to about 2^-23 of itself, so a cell must be at least 2^-9 of it.
  HWY_INLINE auto is_too_small(const Packet& packet, Ints log_size) const {
    constexpr int kMostRatioBits = 9, kExponentBias = 127;
    const Ints longest = hn::ShiftLeft<23>(log_size + Set(kInt, kExponentBias + kMostRatioBits));
    return Or(Load(kFloat, packet.blurred) > BitCast(kFloat, longest),
              RebindMask(kFloat, log_size < Set(kInt, coarse_shift())));
  }

  // A ray that leaves by an edge, as far as rounding can tell, may clip a cell of any size there.
  static HWY_INLINE Floats blur_after(const Floats (&exit)[3], Floats to) {
    const Floats second = Max(Min(exit[0], exit[1]), Min(Max(exit[0], exit[1]), exit[2]));
    return IfThenElse(second < to * Set(kFloat, 1 + 0x1p-20F), Set(kFloat, INFINITY), to);
  }

  // Returns a bit for each lane whose ray has ended or is held.
  // It crosses one cell:
  //   exit[i] = (wall - inside) slowness            the length at which the ray leaves along axis i
  //   to      = min(exit[0], exit[1], exit[2], reach)
  //   column += density (to - from)                 unless that passes `limit`: the ray is stopped
  HWY_INLINE uint32_t step(Packet& packet) {
    const Ints log_size = And(Load(kInt, packet.entry), Set(kInt, CellTable::kSizeMask));
    const Floats density = density_of(packet);
    const Ints log_places =
        kIsDeep ? Max(log_size - Set(kInt, coarse_shift()), Zero(kInt)) : log_size;
    const Ints within = (Set(kInt, 1) << log_places) - Set(kInt, 1);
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
    auto stopped = column > Load(kFloat, packet.limit);
    if constexpr (kIsDeep) {
      const auto held = is_too_small(packet, log_size);
      packet.held = lane_bits(held);
      stopped = Or(stopped, held);
      Store(blur_after(exit, to), kFloat, packet.blurred);
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i) {
        int32_t* const left = packet.left[i];
        Store(IfThenElse(RebindMask(kInt, held), Load(kInt, left), last[i]), kInt, left);
      }
    }
    if constexpr (kLogs) log(packet, to - from, packet.busy & ~packet.held);
    if constexpr (kHasKinds) {
      const Floats length = IfThenZeroElse(stopped, to - from);
      for (auto& kind : std::span(packet.kinds).first(kinds_))
        Store(MulAdd(Load(kFloat, kind.density), length, Load(kFloat, kind.column)), kFloat,
              kind.column);
    }

    Ints place[3], outside = Zero(kInt);
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      const Rays::Axis& axis = packet.axes[i];
      const Floats gone = MulAdd(to, Load(kFloat, axis.speed), Load(kFloat, axis.inside));
      const Ints moved =
          Load(kInt, axis.first) + (kIsDeep ? ConvertTo(kInt, gone) : truncated(gone));
      place[i] = Max(Load(kInt, axis.place), Min(moved, last[i]));
      place[i] = IfThenElse(RebindMask(kInt, exit[i] <= to), last[i] + Set(kInt, 1), place[i]);
      const Ints unmirrored = Xor(place[i], Load(kInt, axis.flip));
      const Ints highest = Set(kInt, extent(i) - 1);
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
      const std::span kinds = std::span(packet.kinds).first(kinds_);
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
      for (size_t k = 1; k < kinds_; ++k) probe.column[k] = probe.column[0] * shares_[k];
      if (probe.weight == nullptr || !stopped) return;
      into_cell = (packet.limit[lane] - packet.column[lane]) /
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
      speed_[i] =
          std::max(static_cast<float>(heading_.speed[i]) * (kIsDeep ? per_place_ : 1), 1e-25F);
      slowness_[i] = 1 / speed_[i];
    }
  }

  // Of what the packet's column sums.
  HWY_INLINE float limit_of(const Probe& probe) const {
    if (kHasKinds || kinds_ == 1) return probe.limit;
    float rate = 0;
    for (size_t k = 0; probe.weight != nullptr && k < kinds_; ++k)
      rate += (*probe.weight)[k] * shares_[k];
    return rate > 0 ? probe.limit / rate : INFINITY;
  }

  // Puts the lane at `start`, with the present heading.
  HWY_INLINE void set_out(Packet& packet, size_t lane, const CellTable::Start& start) const {
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      Rays::Axis& axis = packet.axes[i];
      axis.place[lane] = axis.first[lane] = static_cast<int32_t>(start.place[i] >> coarse_shift());
      axis.flip[lane] = static_cast<int32_t>(heading_.flip[i]);
      axis.inside[lane] = static_cast<float>(start.inside[i]);
      if constexpr (kIsDeep) {
        const int64_t fine = start.place[i] & ((int64_t{1} << coarse_shift()) - 1);
        axis.inside[lane] = (static_cast<float>(fine) + axis.inside[lane]) * per_place_;
      }
      axis.speed[lane] = speed_[i];
      axis.slowness[lane] = slowness_[i];
    }
    if constexpr (kIsDeep) packet.blurred[lane] = 0;
    packet.length[lane] = 0;
    packet.reach[lane] = static_cast<float>(packet.probe[lane]->reach * per_kpc_ - start.skipped);
    packet.skipped[lane] = start.skipped;
  }

  // The length from `start` at which a held ray left its last cell.
  double length_so_far(const Packet& packet, size_t lane, const CellTable::Start& start) const {
    const double at_least = packet.skipped[lane] - start.skipped;
    if (packet.length[lane] == 0) return at_least;
    double exit = INFINITY;
    for (int i = 0; i < 3; ++i) {
      const int64_t wall = (int64_t{packet.left[i][lane]} + 1) << coarse_shift();
      exit = std::min(
          exit, (static_cast<double>(wall - start.place[i]) - start.inside[i]) / heading_.speed[i]);
    }
    return std::max(exit, at_least);
  }

  // Takes a held ray a little further in double precision, and measures its lengths from there.
  // False if it has ended.
  HWY_NOINLINE bool set_anew(Packet& packet, size_t lane) {
    Probe& probe = *packet.probe[lane];
    if (probe.direction != direction_) turn_to(probe.direction);
    CellTable::Start start;
    cells_.enter(probe.origin, heading_, start);
    copy_columns(packet, lane, std::span(probe.column).first(kinds_));
    const std::optional<double> length =
        march_exactly(cells_, heading_, start, length_so_far(packet, lane, start), probe, log_);
    if (!length) return false;
    start.skipped += *length;
    for (int i = 0; i < 3; ++i) {
      const double gone = start.inside[i] + *length * heading_.speed[i];
      const int64_t ahead = (cells_.extent()[i] & ~heading_.flip[i]) - 1 - start.place[i];
      const int64_t whole = std::min(static_cast<int64_t>(gone), ahead);
      start.place[i] += whole, start.inside[i] = gone - static_cast<double>(whole);
    }
    set_out(packet, lane, start);
    float column = probe.column[0];
    if constexpr (kHasKinds) {
      column = 0;
      for (size_t k = 0; k < kinds_; ++k) {
        packet.kinds[k].column[lane] = probe.column[k];
        column += packet.kinds[k].weight[lane] * probe.column[k];
      }
    }
    packet.column[lane] = std::min(column, packet.limit[lane]);
    return true;
  }

  void refill(Packet& packet, size_t lane) {
    packet.busy &= ~(1U << lane);
    packet.reach[lane] = 0;
    for (CellTable::Start start; next_ != end_;) {
      Probe& probe = *next_++;
      probe.stopped = false;
      probe.column[0] = 0;
      if (kHasKinds || kinds_ > 1) probe.column = {};
      if (probe.direction != direction_) turn_to(probe.direction);
      if (!cells_.enter(probe.origin, heading_, start)) continue;
      packet.probe[lane] = &probe;
      set_out(packet, lane, start);
      packet.column[lane] = 0;
      packet.limit[lane] = limit_of(probe);
      if constexpr (kHasKinds) {
        for (size_t k = 0; k < kinds_; ++k) {
          packet.kinds[k].weight[lane] = probe.weight != nullptr ? (*probe.weight)[k] : 0;
          packet.kinds[k].column[lane] = 0;
        }
      }
      if constexpr (kLogs) packet.flight[lane] = static_cast<int32_t>(&probe - log_->first);
      packet.busy |= 1U << lane;
      return;
    }
  }

  const CellTable& cells_;
  const double per_kpc_ = 1 / cells_.length_unit();
  const size_t kinds_ = cells_.kinds();
  const float* const shares_ = cells_.shares().data();
  const int coarse_shift_ = cells_.coarse_shift();
  const float per_place_ = 1 / static_cast<float>(int64_t{1} << coarse_shift_);  // coarse places
  CrossingLog* log_;
  Probe *next_, *end_;
  Vec3 direction_;
  CellTable::Heading heading_{};
  std::array<float, 3> speed_{}, slowness_{};
  Packet packets_[kPackets] = {};
};

template <bool kHasKinds, bool kLogs, bool kIsDeep>
HWY_NOINLINE void march_as(const CellTable& cells, std::span<Probe> probes, CrossingLog* log) {
  Wavefront<kHasKinds, kLogs, kIsDeep>(cells, probes, log).run();
}

template <bool kLogs>
void march_any(const CellTable& cells, std::span<Probe> probes, CrossingLog* log) {
  const bool is_deep = std::ranges::max(cells.extent()) > 1 << (kLogs ? 16 : 20);
  if (cells.shares().empty()) {
    (is_deep ? march_as<true, kLogs, true> : march_as<true, kLogs, false>)(cells, probes, log);
  } else {
    (is_deep ? march_as<false, kLogs, true> : march_as<false, kLogs, false>)(cells, probes, log);
  }
}

}  // namespace

void march_packets(const CellTable& cells, std::span<Probe> probes, CrossingLog* log) {
  (log != nullptr ? march_any<true> : march_any<false>)(cells, probes, log);
}

}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sunrise {

HWY_EXPORT(march_packets);

void march(const CellTable& cells, std::span<Probe> probes) {
  HWY_DYNAMIC_DISPATCH(march_packets)(cells, probes, nullptr);
}

void march(const CellTable& cells, std::span<Probe> probes, std::vector<Crossing>& crossings,
           std::vector<float>& columns) {
  CrossingLog log{crossings, columns, probes.data(), cells.kinds()};
  march(cells, probes, log);
  log.resize(log.size);
}

void march(const CellTable& cells, std::span<Probe> probes, CrossingLog& log) {
  HWY_DYNAMIC_DISPATCH(march_packets)(cells, probes, &log);
}

}  // namespace sunrise
#endif
