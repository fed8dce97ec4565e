#include "libsunrise/model/report.h"

#include <fmt/core.h>
#include <algorithm>

namespace sunrise {

std::string json_of(double number) { return fmt::format("{}", number); }

std::string json_of(std::string_view text) {
  std::string json = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') json += '\\';
    json += static_cast<unsigned char>(letter) < ' ' ? fmt::format("\\u{:04x}", int{letter})
                                                     : std::string(1, letter);
  }
  return json + '"';
}

void Report::cite(std::string_view citation) {
  if (std::ranges::count(citations, citation) == 0) citations.emplace_back(citation);
}

void Report::add(const Report& other) {
  for (const std::string& citation : other.citations) cite(citation);
  lines.insert(lines.end(), other.lines.begin(), other.lines.end());
  warnings.insert(warnings.end(), other.warnings.begin(), other.warnings.end());
  resolved.insert(resolved.end(), other.resolved.begin(), other.resolved.end());
}

}  // namespace sunrise
