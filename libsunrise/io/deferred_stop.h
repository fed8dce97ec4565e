// Lets a long run save its work before Ctrl-C, or a batch system's signal, ends it.
#pragma once

#include <stdexcept>

namespace sunrise {

struct Interrupted : std::runtime_error {
  Interrupted() : std::runtime_error("interrupted") {}
};

// While one lives, SIGINT, SIGTERM, SIGHUP and SIGXCPU are only noted. Its end raises the signal
// again, for the handler that was there before. A second Ctrl-C does so at once.
class DeferredStop {
 public:
  DeferredStop();
  DeferredStop(const DeferredStop&) = delete;
  DeferredStop& operator=(const DeferredStop&) = delete;
  ~DeferredStop();

  static bool is_asked();
  static void throw_if_asked() {
    if (is_asked()) throw Interrupted();
  }
};

}  // namespace sunrise
