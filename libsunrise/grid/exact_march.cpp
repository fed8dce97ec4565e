#include "libsunrise/grid/exact_march.h"

namespace sunrise {
namespace {

// What the probe's limit is a limit of.
double weighted(const Probe& probe, std::span<const float> by_kind) {
  if (by_kind.size() == 1) return by_kind[0];
  double sum = 0;
  for (size_t kind = 0; probe.weight != nullptr && kind < by_kind.size(); ++kind)
    sum += double{(*probe.weight)[kind]} * by_kind[kind];
  return sum;
}

void append(CrossingLog& log, const Probe& probe, uint32_t leaf, double length) {
  log.make_room(1);
  const size_t columns = log.size * log.kinds;
  log.crossings[log.size++] = {leaf, static_cast<uint32_t>(&probe - log.first),
                               static_cast<uint32_t>(columns), static_cast<float>(length)};
  std::copy_n(probe.column.begin(), log.kinds, &log.columns[columns]);
}

}  // namespace

// For each cell, until `room` is used up or `exit` is beyond the reach:
//   column[kind] += density[kind] length
//   room         -= rate length
std::optional<double> march_exactly(const CellTable& cells, const CellTable::Heading& heading,
                                    const CellTable::Start& start, double from, Probe& probe,
                                    CrossingLog* log) {
  const std::span<float> column = std::span(probe.column).first(cells.kinds());
  const double reach = probe.reach / cells.length_unit() - start.skipped;
  double room = std::max(0.0, probe.limit - weighted(probe, column));
  std::optional<double> resumes;
  bool was_coarse = false;
  cells.cross_from(heading, start, from, [&](CellTable::Found cell, double entry, double exit) {
    const bool is_coarse = cell.log_size >= cells.coarse_shift();
    if (is_coarse && was_coarse) {
      resumes = entry;
      return false;
    }
    was_coarse = is_coarse && exit > entry;
    const std::span<const float> density = cells.density(cell.leaf);
    const double rate = weighted(probe, density);
    double length = std::max(0.0, std::min(exit, reach) - entry);
    if (log != nullptr) append(*log, probe, cell.leaf, length);
    probe.stopped = rate * length > room;
    if (probe.stopped) {
      length = room / rate;
      probe.leaf = cell.leaf;
      probe.distance = (start.skipped + entry + length) * cells.length_unit();
    }
    room -= rate * length;
    for (size_t kind = 0; kind < column.size(); ++kind)
      column[kind] += static_cast<float>(density[kind] * length);
    return !probe.stopped && exit < reach;
  });
  return resumes;
}

}  // namespace sunrise
