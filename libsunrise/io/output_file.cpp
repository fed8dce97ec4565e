#include "libsunrise/io/output_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

namespace fs = std::filesystem;

// The temporary files that exist, where a signal handler can find them.
std::array<std::atomic<const char*>, 8> open_temporaries;

void replace_entry(const char* from, const char* to) {
  for (std::atomic<const char*>& entry : open_temporaries) {
    if (const char* expected = from; entry.compare_exchange_strong(expected, to)) return;
  }
}

void remove_temporaries_and_end(int signal) {
  for (const std::atomic<const char*>& entry : open_temporaries) {
    if (const char* path = entry.load()) unlink(path);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

// All of a temporary file's name but the process number at its end.
std::string temporary_prefix(const fs::path& destination) {
  std::array<char, 64> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format(".{}.partial-{}-", destination.filename().string().substr(0, 150),
                     host.data());
}

// A process that was killed outright could not remove its own, which may be gigabytes.
void remove_abandoned(const fs::path& folder, const std::string& prefix) {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    const std::string name = entry.path().filename().string();
    if (!name.starts_with(prefix)) continue;
    const int process = std::atoi(name.c_str() + prefix.size());
    if (process > 0 && kill(process, 0) != 0 && errno == ESRCH) fs::remove(entry.path(), ignored);
  }
}

}  // namespace

OutputFile::OutputFile(fs::path destination) : destination_(std::move(destination)) {
  std::error_code ignored;
  if (!destination_.has_filename() ||
      (fs::exists(destination_, ignored) && !fs::is_regular_file(destination_, ignored))) {
    throw Error("{}: the output must be a plain file, not a folder or a device",
                destination_.string());
  }
  const fs::path folder = fs::absolute(destination_).parent_path();
  const std::string prefix = temporary_prefix(destination_);
  remove_abandoned(folder, prefix);
  temporary_ = folder / (prefix + std::to_string(getpid()));
  const int descriptor = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW, 0666);
  if (descriptor < 0) {
    throw Error("{}: cannot write in its folder: {}", destination_.string(), std::strerror(errno));
  }
  close(descriptor);
  replace_entry(nullptr, temporary_.c_str());
}

OutputFile::~OutputFile() {
  unlink(temporary_.c_str());
  replace_entry(temporary_.c_str(), nullptr);
}

void OutputFile::commit() {
  if (std::rename(temporary_.c_str(), destination_.c_str()) != 0) {
    throw Error("{}: cannot be put in place: {}", destination_.string(), std::strerror(errno));
  }
}

void remove_temporaries_on_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGXCPU}) {
    // A signal that nohup or a shell has set aside stays so.
    if (std::signal(signal, remove_temporaries_and_end) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  // These two then show as failed writes.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

void require_distinct(const fs::path& output, const fs::path& input) {
  std::error_code ignored;
  if (fs::equivalent(output, input, ignored) ||
      fs::absolute(output).lexically_normal() == fs::absolute(input).lexically_normal()) {
    throw Error("{}: the output is also an input or another output; choose another name",
                output.string());
  }
}

}  // namespace sunrise
