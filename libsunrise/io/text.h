// The one place where users' text files are decoded and split.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/core/matrix.h"

namespace sunrise {

// UTF-8 with "\n" line ends, whatever the encoding, byte-order mark and line ends were.
struct Text {
  std::string origin;  // the file's name, for messages
  std::string content;
};

Text read_text(const std::filesystem::path& path);
Text decode_text(std::string origin, std::string_view bytes);

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

// A finite number as people and Fortran write it: "1e6", "+.1E+06", "1.0D-3", "3.304-100".
std::optional<double> parse_number(std::string_view word);

// Rows of numbers under a header of free text. Blanks, tabs, commas or semicolons separate them.
struct Table {
  std::string origin;
  std::vector<std::string> header;  // every line above the first row, comments included
  std::vector<std::string> names;   // of the columns, in lower case, if a header line gives them
  Matrix<double> rows;
  std::vector<size_t> line;  // of each row, from 1, for messages

  std::vector<double> column(size_t index) const;
  std::optional<size_t> find_column(std::string_view name) const;
};

struct TableLayout {
  size_t min_columns = 2;  // a line with fewer leading numbers, above the rows, is header
  // Reads this many columns and ignores what follows them, such as remarks. 0 reads all, and
  // refuses rows of unequal length.
  size_t columns = 0;
  size_t header_lines = 0;  // lines that are header whatever they hold
};

// Throws Error, naming line and value, at a row that is short or holds something else.
Table parse_table(const Text& text, const TableLayout& layout = {});

}  // namespace sunrise
