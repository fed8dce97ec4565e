// Tables of numbers in text, as programs print them and as spreadsheets save them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/io/text.h"

namespace sunrise {

// Rows of numbers under a header of free text. Blanks, tabs, commas or semicolons separate them.
struct Table {
  std::string origin;
  std::vector<std::string> header;  // every line above the first row, comments included
  std::vector<std::string> names;   // of the columns, in lower case, if a header line gives them
  Matrix<double> rows;
  std::vector<size_t> line;  // of each row, from 1, for messages

  std::vector<double> column(size_t index) const;
};

struct TableLayout {
  size_t min_columns = 2;  // a line with fewer leading numbers, above the rows, is header
  // Reads this many columns and ignores what follows them, such as remarks. 0 reads all that
  // hold numbers, and refuses rows of unequal length.
  size_t columns = 0;
  size_t first_line = 1;  // the number in the file of the text's first line
};

// Throws Error, naming line and value, at a row that is short or holds something else.
Table parse_table(const Text& text, const TableLayout& layout = {});

}  // namespace sunrise
