// The one place where users' text files are decoded.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sunrise {

// UTF-8 with "\n" line ends, whatever the encoding, byte-order mark and line ends were.
struct Text {
  std::string origin;  // the file's name, for messages
  std::string content;
  bool encoding_guessed = false;  // it was not Unicode, and was read as Latin-1
};

Text read_text(const std::filesystem::path& path);  // which may be gzipped
Text decode_text(std::string origin, std::string_view bytes);

// The lines of `read_text`, for a file that is too large to hold at once.
void for_each_line(const std::filesystem::path& path,
                   const std::function<void(std::string_view)>& take);

// Throws Error unless the path is a file that can be read.
void require_readable(const std::filesystem::path& path);

std::vector<std::string_view> split(std::string_view text, char separator);
// Takes the next word between blanks or commas off the front. Empty if there is none.
std::string_view take_word(std::string_view& text);
std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
// In lower case: "Opacity (cm^2/g)" and "opacity_cm2_g" both become "opacitycm2g".
std::string letters_and_digits(std::string_view text);
// Cut to a length that fits in a message, on one line.
std::string excerpt(std::string_view text);

// The candidate that takes the fewest edits to reach.
std::string nearest_word(std::string_view word, const std::vector<std::string>& candidates);

// A finite number as people and Fortran write it: "1e6", "+.1E+06", "1.0D-3", "3.304-100".
std::optional<double> parse_number(std::string_view word);

}  // namespace sunrise
