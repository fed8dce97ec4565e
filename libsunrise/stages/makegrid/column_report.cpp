#include "libsunrise/stages/makegrid/column_report.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace sunrise {

size_t count_sample_lines(const MakegridOptions& settings, bool has_kernels, Report& report) {
  if (!settings.sample_lines.is_set()) {
    const size_t count = has_kernels ? 300 : 0;
    report.resolve("sample_lines", static_cast<double>(count));
    return count;
  }
  if (*settings.sample_lines > 0 && !has_kernels)
    settings.sample_lines.fail(
        "compares the cells with kernels, which `cells: voronoi` and a density cube do not have; "
        "leave it out");
  return static_cast<size_t>(*settings.sample_lines);
}

void report_columns(const Grid& grid, Report& report) {
  const SampleColumns& columns = grid.columns;
  std::vector<double> misses;
  for (size_t line = 0; line < columns.point.size(); ++line) {
    if (columns.particles[line] > 0)
      misses.push_back(100 * std::abs(columns.cells[line] / columns.particles[line] - 1));
  }
  if (misses.empty()) return;
  std::ranges::sort(misses);
  report.lines.push_back(
      fmt::format("along {} sample lines, the cells' columns lie within {:.1f}% of the particles' "
                  "for half, and within {:.1f}% for nine in ten",
                  misses.size(), misses[misses.size() / 2], misses[misses.size() * 9 / 10]));
}

}  // namespace sunrise
