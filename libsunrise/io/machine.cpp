#include "libsunrise/io/machine.h"

#include <fmt/core.h>
#include <sys/resource.h>
#include <tbb/info.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <vector>

#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

// The word after `key` in a file, or its first word.
std::optional<double> number_in_file(const std::filesystem::path& path, std::string_view key = {}) {
  std::ifstream file(path);
  std::string word;
  while (!key.empty() && file >> word && word != key) {
  }
  return file >> word ? parse_number(word) : std::nullopt;
}

std::optional<double> number_in_environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? std::nullopt : parse_number(value);
}

// The folders of this process's control groups and of their parents, in version 1 or 2.
std::vector<std::filesystem::path> control_groups() {
  std::vector<std::filesystem::path> folders;
  std::ifstream file("/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    // "number:controllers:path", where the path may hold colons too.
    const std::vector<std::string_view> parts = split(line, ':');
    if (parts.size() < 3) continue;
    folders.push_back(std::filesystem::path("/sys/fs/cgroup") / parts[1]);
    for (const auto& name : std::filesystem::path(parts[2].data()).relative_path()) {
      folders.push_back(folders.back() / name);
    }
  }
  return folders;
}

// The first of these that Slurm has set, or 0.
double slurm_cores(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const double count = number_in_environment(name).value_or(0); count > 0) return count;
  }
  return 0;
}

double own_bytes(std::string_view key) {
  return 1024 * number_in_file("/proc/self/status", key).value_or(0);
}

}  // namespace

int available_cores() {
  double cores = tbb::info::default_concurrency();  // follows the affinity mask
  if (const double given = slurm_cores({"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"}); given > 0)
    cores = std::min(cores, given);
  for (const std::filesystem::path& group : control_groups()) {
    double quota = 0, period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
      quota = number_in_file(group / "cpu.cfs_quota_us").value_or(0);
      period = number_in_file(group / "cpu.cfs_period_us").value_or(0);
    }
    if (quota > 0 && period > 0) cores = std::min(cores, std::ceil(quota / period));
  }
  return std::max(1, static_cast<int>(cores));
}

double available_memory() {
  double bytes = 1024 * number_in_file("/proc/meminfo", "MemAvailable:").value_or(INFINITY);
  const auto obey = [&](std::optional<double> cap, double used) {
    if (cap && *cap > 0) bytes = std::min(bytes, *cap - used);
  };
  const double resident = own_bytes("VmRSS:");
  for (const std::filesystem::path& group : control_groups()) {
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
      obey(number_in_file(group / name), resident);
  }
  constexpr double kMebibyte = 1 << 20;
  obey(kMebibyte * number_in_environment("SLURM_MEM_PER_NODE").value_or(0), resident);
  obey(kMebibyte * number_in_environment("SLURM_MEM_PER_CPU").value_or(0) *
           std::max(1.0, slurm_cores({"SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK"})),
       resident);
  for (const auto& [resource, key] : {std::pair{RLIMIT_AS, "VmSize:"}, {RLIMIT_DATA, "VmData:"}}) {
    rlimit cap{};
    if (getrlimit(resource, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY) {
      obey(static_cast<double>(cap.rlim_cur), own_bytes(key));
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
