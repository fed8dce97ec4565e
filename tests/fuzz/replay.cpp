#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <iterator>

#include "tests/fuzz/parsers.h"

TEST_CASE("the fuzzers' seeds and finds are read or refused") {
  for (const auto& entry : std::filesystem::recursive_directory_iterator("tests/fuzz/inputs")) {
    if (!entry.is_regular_file()) continue;
    std::ifstream file(entry.path(), std::ios::binary);
    const std::string bytes{std::istreambuf_iterator<char>(file), {}};
    INFO(entry.path().string());
    CHECK_NOTHROW(sunrise::feed_parser(entry.path().parent_path().filename().string(), bytes));
  }
}
