#include "libsunrise/io/text.h"

#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <numeric>

#include "libsunrise/core/error.h"
#include "libsunrise/io/byte_stream.h"

namespace sunrise {
namespace {

// Appends a character, as the plain one that it stands for where word processors have their own.
void append_character(char32_t code, std::string& text) {
  if (code == 0xfeff || code == 0x200b || code == 0x1a) return;  // BOM, zero width, DOS's end
  if (code == 0xa0 || code == 0x202f) code = ' ';
  if (code == 0x2212) code = '-';
  const int extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(extra == 0 ? code : (0xff80 >> extra) | (code >> (6 * extra)));
  for (int i = extra - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> (6 * i) & 0x3f));
}

std::optional<std::string> from_utf8(std::string_view bytes) {
  // Most files are plain ASCII, which needs no work.
  if (std::ranges::all_of(bytes, [](unsigned char byte) { return byte < 0x80 && byte != 0x1a; }))
    return std::string(bytes);
  std::string text;
  text.reserve(bytes.size());
  for (size_t i = 0; i < bytes.size();) {
    const auto lead = static_cast<unsigned char>(bytes[i++]);
    if ((lead >= 0x80 && lead < 0xc2) || lead > 0xf4) return std::nullopt;
    const int extra = lead < 0x80 ? 0 : lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    char32_t code = extra == 0 ? lead : lead & (0x3f >> extra);
    for (int k = 0; k < extra; ++k, ++i) {
      if (i == bytes.size() || (bytes[i] & 0xc0) != 0x80) return std::nullopt;
      code = code << 6 | (bytes[i] & 0x3f);
    }
    append_character(code, text);
  }
  return text;
}

// UTF-16 or UTF-32, by the bytes in a unit.
std::string from_wide(std::string_view bytes, size_t width, bool big_endian) {
  std::string text;
  char32_t high = 0;
  for (size_t i = 0; i + width <= bytes.size(); i += width) {
    char32_t code = 0;
    for (size_t k = 0; k < width; ++k) {
      code = code << 8 | static_cast<unsigned char>(bytes[i + (big_endian ? k : width - 1 - k)]);
    }
    if (code >= 0xd800 && code < 0xdc00) {
      high = code - 0xd800;
      continue;
    }
    if (code >= 0xdc00 && code < 0xe000) code = 0x10000 + (high << 10) + (code - 0xdc00);
    append_character(std::min<char32_t>(code, 0x10ffff), text);
  }
  return text;
}

std::optional<std::string> from_unicode(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return from_wide(bytes, 4, false);
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return from_wide(bytes, 4, true);
  // Without a byte-order mark, UTF-16 shows in the zero halves of its first letters.
  const auto zero_halves = [&](size_t at) {
    return bytes.size() >= 4 && bytes[at] == 0 && bytes[at + 2] == 0 && bytes[1 - at] != 0;
  };
  if (bytes.starts_with("\xff\xfe") || zero_halves(1)) return from_wide(bytes, 2, false);
  if (bytes.starts_with("\xfe\xff") || zero_halves(0)) return from_wide(bytes, 2, true);
  return from_utf8(bytes);
}

// "\r\n", "\r", and the "\r\r\n" of a file that was converted twice.
void unify_line_ends(std::string& text) {
  size_t kept = std::min(text.find('\r'), text.size());
  for (size_t i = kept; i < text.size(); ++i) {
    if (text[i] == '\r' && text.compare(i + 1, 1, "\n") == 0) continue;
    if (text[i] == '\r' && text.compare(i + 1, 2, "\r\n") == 0) continue;
    text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

void require_readable(const std::filesystem::path& path) {
  if (access(path.c_str(), R_OK) != 0) throw Error("{}: {}", path.string(), std::strerror(errno));
  if (std::filesystem::is_directory(path)) throw Error("{}: a folder, not a file", path.string());
}

Text read_text(const std::filesystem::path& path) {
  return decode_text(path.string(), read_bytes(path));
}

void for_each_line(const std::filesystem::path& path,
                   const std::function<void(std::string_view)>& take) {
  ByteStream stream(path);
  std::string bytes;
  bool is_wide = false;  // UTF-16 and UTF-32 cannot be cut at a byte, and are decoded whole
  for (bool more = true; more;) {
    const size_t old = bytes.size();
    more = stream.append_to(bytes, size_t{1} << 18);
    is_wide = is_wide || std::string_view(bytes).substr(0, 4).find('\0') != std::string::npos;
    if (more && (is_wide || bytes.find('\n', old) == std::string::npos)) continue;
    const size_t end = more ? bytes.rfind('\n') + 1 : bytes.size();
    Text text = decode_text(path.string(), std::string_view(bytes).substr(0, end));
    if (text.content.ends_with('\n')) text.content.pop_back();
    for (const std::string_view line : split(text.content, '\n')) take(line);
    bytes.erase(0, end);
  }
}

Text decode_text(std::string origin, std::string_view bytes) {
  if (bytes.starts_with("\x1f\x8b") || bytes.starts_with("PK\x03\x04")) {
    throw Error("{}: compressed, or a spreadsheet; unpack it or save it as plain text", origin);
  }
  Text text{std::move(origin), {}};
  if (std::optional<std::string> decoded = from_unicode(bytes)) {
    text.content = std::move(*decoded);
  } else {
    text.encoding_guessed = true;
    for (const char byte : bytes) append_character(static_cast<unsigned char>(byte), text.content);
  }
  text.content.erase(text.content.find_last_not_of('\0') + 1);
  if (text.content.find('\0') != std::string::npos) {
    throw Error("{}: holds binary data, and text was expected", text.origin);
  }
  unify_line_ends(text.content);
  return text;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (size_t begin = 0; begin <= text.size();) {
    const size_t end = std::min(text.find(separator, begin), text.size());
    parts.push_back(text.substr(begin, end - begin));
    begin = end + 1;
  }
  return parts;
}

std::string_view take_word(std::string_view& text) {
  const auto is_gap = [](unsigned char letter) { return letter <= ' ' || letter == ','; };
  const auto* const first = std::ranges::find_if_not(text, is_gap);
  const auto* const last = std::find_if(first, text.end(), is_gap);
  text = {last, text.end()};
  return {first, last};
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\n\f\v";
  const size_t first = text.find_first_not_of(kBlanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kBlanks) + 1 - first);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

std::string letters_and_digits(std::string_view text) {
  std::string plain = lower_case(text);
  std::erase_if(plain, [](unsigned char letter) { return std::isalnum(letter) == 0; });
  return plain;
}

std::string excerpt(std::string_view text) {
  size_t length = std::min<size_t>(text.size(), 60);
  while (length < text.size() && length > 0 && (text[length] & 0xc0) == 0x80) --length;
  std::string cut(text.substr(0, length));
  std::ranges::replace_if(
      cut, [](unsigned char letter) { return letter < ' '; }, ' ');
  return length < text.size() ? cut + "..." : cut;
}

std::string nearest_word(std::string_view word, const std::vector<std::string>& candidates) {
  const std::string lower = lower_case(excerpt(word));
  const auto nearest = std::ranges::min_element(
      candidates, {}, [&](const std::string& one) { return edit_distance(lower, one); });
  return nearest == candidates.end() ? "" : *nearest;
}

std::optional<double> parse_number(std::string_view word) {
  word = trimmed(word);
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc{} || !std::isfinite(value)) return std::nullopt;
  const std::string_view mantissa(word.data(), end), rest = word.substr(mantissa.size());
  if (rest.empty()) return value;
  if (mantissa.find_first_of("eE") != std::string_view::npos) return std::nullopt;
  if (rest[0] == 'D' || rest[0] == 'd') {
    return parse_number(fmt::format("{}e{}", mantissa, rest.substr(1)));
  }
  // Fortran drops the E to make room for a third digit.
  if (rest.size() == 4 && (rest[0] == '-' || rest[0] == '+') &&
      mantissa.find('.') != std::string_view::npos) {
    return parse_number(fmt::format("{}e{}", mantissa, rest));
  }
  return std::nullopt;
}

}  // namespace sunrise
