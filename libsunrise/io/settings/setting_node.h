// What lies behind a Setting. Only the settings' own sources include this.
#pragma once

#include "libsunrise/io/settings/settings.h"

namespace sunrise {

struct Setting::Node {
  // kOff is a map that was switched off: it is not set, and no preset may set it.
  enum class Kind { kUnset, kFlag, kNumber, kText, kList, kMap, kOff };

  Kind kind = Kind::kUnset;
  double number = 0;
  std::string text;
  bool names_file = false;
  std::vector<std::string> keys;                     // of a map
  std::vector<std::shared_ptr<const Node>> members;  // of a list or a map
  std::string place;                                 // "settings.yaml:12: mcrx.rays"
  std::filesystem::path folder;                      // where relative paths start
};

}  // namespace sunrise
