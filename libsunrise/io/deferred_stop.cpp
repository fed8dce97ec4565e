#include "libsunrise/io/deferred_stop.h"

#include <array>
#include <atomic>
#include <csignal>
#include <ctime>
#include <mutex>

namespace sunrise {
namespace {

constexpr std::array kSignals{SIGINT, SIGTERM, SIGHUP, SIGXCPU};

std::array<struct sigaction, kSignals.size()> earlier_handlers;
std::atomic<int> noted_signal;
std::atomic<time_t> noted_at;
std::mutex changing;
int living = 0;

void restore_handlers() {
  for (size_t i = 0; i < kSignals.size(); ++i)
    sigaction(kSignals[i], &earlier_handlers[i], nullptr);
}

// Wrappers such as `timeout` send a signal twice in an instant, which is no second Ctrl-C.
void note(int signal) {
  const time_t now = time(nullptr);
  if (noted_signal.load() == 0) {
    noted_at = now;
    noted_signal = signal;
  } else if (signal == SIGINT && now > noted_at + 1) {
    restore_handlers();
    raise(signal);
  }
}

}  // namespace

DeferredStop::DeferredStop() {
  const std::lock_guard lock(changing);
  if (living++ > 0) return;
  struct sigaction action {};
  action.sa_handler = note;
  action.sa_flags = SA_RESTART;
  for (size_t i = 0; i < kSignals.size(); ++i) {
    sigaction(kSignals[i], nullptr, &earlier_handlers[i]);
    if (earlier_handlers[i].sa_handler != SIG_IGN) sigaction(kSignals[i], &action, nullptr);
  }
}

DeferredStop::~DeferredStop() {
  const std::lock_guard lock(changing);
  if (--living > 0) return;
  restore_handlers();
  if (const int signal = noted_signal.exchange(0); signal != 0) raise(signal);
}

bool DeferredStop::is_asked() { return noted_signal.load() != 0; }

}  // namespace sunrise
