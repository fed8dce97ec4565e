#include "libsunrise/formats/tables/spectral_text.h"

#include <algorithm>
#include <cctype>

#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

constexpr size_t kLongestText = 100;

}  // namespace

std::optional<SpectralValue> parse_spectral_value(std::string_view text) {
  text = trimmed(text);
  if (text.size() > kLongestText) return std::nullopt;
  for (size_t digits = std::min(text.size(), text.find_first_not_of("0123456789.eE+-")); digits > 0;
       --digits) {
    const std::string_view head = text.substr(0, digits), tail = trimmed(text.substr(digits));
    // Fortran's "3.304-100" is one number to parse_number, and a range here.
    const size_t sign = head.find_last_of("+-");
    if (sign != std::string_view::npos && (sign == 0 || std::tolower(head[sign - 1]) != 'e'))
      continue;
    const std::optional<double> number = parse_number(head);
    if (!number) continue;
    if (!(*number > 0)) break;
    if (tail.empty()) return SpectralValue{*number, std::nullopt};
    // A unit may begin with a power of ten, which here would be a second number.
    if (!tail.starts_with("1/") && tail.find_first_of("0123456789.+-") == 0) break;
    if (const std::optional<SpectralUnit> unit = parse_spectral_unit(tail))
      return SpectralValue{*number, unit};
  }
  return std::nullopt;
}

std::optional<std::array<SpectralValue, 2>> parse_spectral_range(std::string_view text) {
  if (text.size() > kLongestText) return std::nullopt;
  const std::string lower = lower_case(text);
  for (const std::string_view mark : {"--", "-", "\u2013", "\u2014", "\u2212", "to", "..", ":"}) {
    for (size_t at = lower.find(mark); at != std::string::npos; at = lower.find(mark, at + 1)) {
      std::optional<SpectralValue> first = parse_spectral_value(text.substr(0, at)),
                                   last = parse_spectral_value(text.substr(at + mark.size()));
      if (!first || !last) continue;
      if (!first->unit) first->unit = last->unit;
      if (!last->unit) last->unit = first->unit;
      return std::array{*first, *last};
    }
  }
  return std::nullopt;
}

}  // namespace sunrise
