#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/core/random.h"
#include "libsunrise/io/fits.h"
#include "libsunrise/io/table.h"

namespace sunrise {

TEST_CASE("numbers read as people and Fortran write them") {
  CHECK(parse_number("+.1E+06") == 1e5);
  CHECK(parse_number("1.0D-3") == 1e-3);
  CHECK(parse_number("3.304-100") == 3.304e-100);
  for (const char* bad : {"", "nan", "inf", "1e999", "1-2", "2024-01-01", "0x10", "1e5e5", "--1"})
    CHECK_FALSE(parse_number(bad));
}

TEST_CASE("a table reads the same with any separator, line end and title") {
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const std::string separator = std::array{" ", "   ", "\t", ",", ", ", ";"}[random.bits() % 6];
    const std::string end = std::array{"\n", "\r\n", "\r", "\n\n"}[random.bits() % 4];
    const bool decimal_comma = separator.find(',') == std::string::npos && random.uniform() < 0.3;
    std::string text =
        std::array{"", "\xef\xbb\xbf", "Run 12 of 2024\n", "# 1 2 3\n"}[random.bits() % 4];
    text += fmt::format("A{0}b{0}C{1}", separator, end);
    std::vector<double> values;
    for (int i = 0; i < 12; ++i) {
      values.push_back((random.uniform() - 0.5) * std::pow(10, 20 * random.uniform() - 10));
      std::string number = fmt::format("{}", values.back());
      if (decimal_comma) std::ranges::replace(number, '.', ',');
      text += number + (i % 3 == 2 ? end : separator);
    }
    CAPTURE(text);
    const Table table = parse_table(decode_text("table", text));
    CHECK(table.rows.values == values);
    CHECK(table.names == std::vector<std::string>{"a", "b", "c"});
  }
}

TEST_CASE("a bad table is refused by line and value") {
  const auto parse = [](const char* text) { return parse_table({"t.csv", text}); };
  CHECK_THROWS_WITH_AS(parse("1,2\n3,x\n"), "t.csv:2: column 2: 'x' is not a finite number", Error);
  CHECK_THROWS_WITH_AS(parse("1,nan\n3,4\n"), "t.csv:1: column 2: 'nan' is not a finite number",
                       Error);
  CHECK_THROWS_WITH_AS(parse("1 2 3\n4 5\n"), "t.csv:2: the row has 2 values, and 3 were expected",
                       Error);
  CHECK_THROWS_AS(parse("1.5;1,234\n"), Error);
}

TEST_CASE("a damaged row is not taken for a title or a comment") {
  for (const char* text : {"x,y\n,2\n3,4\n", "x,y\nabout 1,2\n3,4\n", "x,y\n#N/A,2\n3,4\n",
                           "1,2\n#DIV/0!,2\n3,4\n", "x,y,z\n1,2,?\n3,4,5\n"}) {
    CAPTURE(text);
    CHECK_THROWS_WITH_AS(parse_table({"t.csv", text}), doctest::Contains("t.csv:2: column"), Error);
  }
  CHECK(parse_table({"t.csv", "Band 3\n1,2\n"}).rows.rows == 1);
}

TEST_CASE("a column of remarks is passed over") {
  const Table table = parse_table({"t.csv", "x,y,note\n1,2,checked\n3,4,\n5,6,by eye\n"});
  CHECK(table.rows.values == std::vector<double>{1, 2, 3, 4, 5, 6});
  CHECK(table.names == std::vector<std::string>{"x", "y"});
}

TEST_CASE("FITS headers get other letters as escapes") {
  CHECK(fits_text("H\u03b1 \U0001F600\n") == "H\\u03b1 \\ud83d\\ude00\\u000a");
}

}  // namespace sunrise
