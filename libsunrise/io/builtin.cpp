#include "libsunrise/io/builtin.h"

#include <map>

// embedded.inc, which CMake writes, has a line SUNRISE_EMBED(symbol, "path") for each file.
#define SUNRISE_EMBED(symbol, path)                                        \
  asm(".pushsection .rodata\n" #symbol ":\n.incbin \"" path "\"\n" #symbol \
      "_end:\n"                                                            \
      ".popsection");                                                      \
  extern "C" __attribute__((visibility("hidden"))) const char symbol[], symbol##_end[];
#include "embedded.inc"
#undef SUNRISE_EMBED

namespace sunrise {
namespace {

const std::map<std::string_view, std::string_view>& embedded_files() {
  static const std::map<std::string_view, std::string_view> files{
#define SUNRISE_EMBED(symbol, path) {path, std::string_view(symbol, symbol##_end)},
#include "embedded.inc"
#undef SUNRISE_EMBED
  };
  return files;
}

}  // namespace

std::optional<std::string_view> builtin_file(std::string_view path) {
  const auto found = embedded_files().find(path);
  if (found == embedded_files().end()) return std::nullopt;
  return found->second;
}

std::vector<std::string> builtin_files_in(std::string_view folder) {
  std::vector<std::string> paths;
  for (const auto& [path, bytes] : embedded_files()) {
    if (path.substr(0, path.rfind('/')) == folder) paths.emplace_back(path);
  }
  return paths;
}

}  // namespace sunrise
