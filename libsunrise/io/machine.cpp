#include "libsunrise/io/machine.h"

#include <fmt/core.h>
#include <sys/resource.h>
#include <tbb/info.h>

#include <algorithm>
#include <cstdlib>
#include <optional>

#include "libsunrise/core/platform.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

std::optional<double> number_in_environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? std::nullopt : parse_number(value);
}

// The first of these that Slurm has set, or 0.
double slurm_cores(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const double count = number_in_environment(name).value_or(0); count > 0) return count;
  }
  return 0;
}

}  // namespace

int available_cores() {
  double cores = tbb::info::default_concurrency();  // follows the affinity mask
  if (const double given = slurm_cores({"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"}); given > 0)
    cores = std::min(cores, given);
  cores = std::min(cores, control_group_limits().cores.value_or(cores));
  return std::max(1, static_cast<int>(cores));
}

double available_memory() {
  double bytes = free_memory();
  const auto obey = [&](std::optional<double> cap, double used) {
    if (cap && *cap > 0) bytes = std::min(bytes, *cap - used);
  };
  const auto [resident, address_space, data] = held_memory();
  obey(control_group_limits().bytes, resident);
  constexpr double kMebibyte = 1 << 20;
  obey(kMebibyte * number_in_environment("SLURM_MEM_PER_NODE").value_or(0), resident);
  obey(kMebibyte * number_in_environment("SLURM_MEM_PER_CPU").value_or(0) *
           std::max(1.0, slurm_cores({"SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK"})),
       resident);
  for (const auto& [resource, used] : {std::pair{RLIMIT_AS, address_space}, {RLIMIT_DATA, data}}) {
    rlimit cap{};
    if (getrlimit(resource, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY) {
      obey(static_cast<double>(cap.rlim_cur), used);
    }
  }
  return std::max(bytes, 0.0);
}

std::string format_bytes(double bytes) {
  if (bytes >= 1e12) return fmt::format("{:.3g} TB", bytes / 1e12);
  if (bytes >= 1e9) return fmt::format("{:.1f} GB", bytes / 1e9);
  return bytes >= 1e6 ? fmt::format("{:.0f} MB", bytes / 1e6)
                      : fmt::format("{:.0f} kB", bytes / 1e3);
}

}  // namespace sunrise
