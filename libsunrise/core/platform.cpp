#include "libsunrise/core/platform.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

namespace sunrise {
namespace {

double physical_memory() {
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  return pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : INFINITY;
}

}  // namespace

#if defined(__linux__) && !defined(SUNRISE_POSIX_ONLY)

namespace {

// The number after the word `key` in a file, or its first word. None for "max".
std::optional<double> number_in_file(const std::filesystem::path& path, std::string_view key = {}) {
  std::ifstream file(path);
  std::string word;
  while (!key.empty() && file >> word && word != key) {
  }
  double number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

// The folders of this process's control groups and of their parents, in version 1 or 2.
std::vector<std::filesystem::path> control_group_folders() {
  std::vector<std::filesystem::path> folders;
  std::ifstream file("/proc/self/cgroup");
  // Each line is "number:controllers:path", where the path may hold colons too.
  std::string number, controllers, path;
  while (std::getline(file, number, ':') && std::getline(file, controllers, ':') &&
         std::getline(file, path)) {
    folders.push_back(std::filesystem::path("/sys/fs/cgroup") / controllers);
    for (const auto& name : std::filesystem::path(path).relative_path()) {
      folders.push_back(folders.back() / name);
    }
  }
  return folders;
}

void tighten(std::optional<double>& limit, double value) {
  if (value > 0) limit = std::min(limit.value_or(value), value);
}

}  // namespace

// The numbers are spelt out, since a build against old headers also runs on new kernels. An old
// kernel refuses them, which does no harm.
void ask_for_huge_pages(void* start, size_t bytes) {
  constexpr int kHugePage = 14;  // MADV_HUGEPAGE
  madvise(start, bytes, kHugePage);
}

void ask_for_pages_now(void* start, size_t bytes) {
  constexpr int kPopulateWrite = 23;  // MADV_POPULATE_WRITE, of Linux 5.14
  madvise(start, bytes, kPopulateWrite);
}

double free_memory() {
  const std::optional<double> kibibytes = number_in_file("/proc/meminfo", "MemAvailable:");
  return kibibytes ? 1024 * *kibibytes : physical_memory();
}

HeldMemory held_memory() {
  const auto bytes = [](std::string_view key) {
    return 1024 * number_in_file("/proc/self/status", key).value_or(0);
  };
  return {bytes("VmRSS:"), bytes("VmSize:"), bytes("VmData:")};
}

GroupLimits control_group_limits() {
  GroupLimits limits;
  for (const std::filesystem::path& group : control_group_folders()) {
    double quota = 0, period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
      quota = number_in_file(group / "cpu.cfs_quota_us").value_or(0);
      period = number_in_file(group / "cpu.cfs_period_us").value_or(0);
    }
    if (period > 0) tighten(limits.cores, std::ceil(quota / period));
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
      tighten(limits.bytes, number_in_file(group / name).value_or(0));
    }
  }
  return limits;
}

#else

void ask_for_huge_pages(void* /*start*/, size_t /*bytes*/) {}
void ask_for_pages_now(void* /*start*/, size_t /*bytes*/) {}
double free_memory() { return physical_memory(); }
HeldMemory held_memory() { return {}; }
GroupLimits control_group_limits() { return {}; }

#endif

}  // namespace sunrise
