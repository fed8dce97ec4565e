#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace sunrise {

// A fault in the user's files, settings or machine. The message is one line, of the form
// "file: field: cause", and is shown as it is.
class Error : public std::runtime_error {
 public:
  template <class... Args>
  explicit Error(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

}  // namespace sunrise
