// All that the library asks of Linux beyond POSIX. Elsewhere, or with SUNRISE_POSIX_ONLY, each
// function falls back as it says. tools/sunrise/workflow/allocation.py is its like in Python.
#pragma once

#include <cstddef>
#include <optional>

namespace sunrise {

// Two wishes that the system may ignore, and the fallbacks do. `start` begins a page.
void ask_for_huge_pages(void* start, size_t bytes);
void ask_for_pages_now(void* start, size_t bytes);

// Bytes that the machine could hand out. Falls back on all of its memory.
double free_memory();

// Bytes that this process holds. Falls back on zeros.
struct HeldMemory {
  double resident = 0;
  double address_space = 0;
  double data = 0;
};
HeldMemory held_memory();

// The tightest limits of this process's control groups and of their parents. Falls back on none.
struct GroupLimits {
  std::optional<double> cores;
  std::optional<double> bytes;
};
GroupLimits control_group_limits();

}  // namespace sunrise
