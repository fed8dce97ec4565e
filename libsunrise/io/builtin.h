// Tables and schemas that are compiled into the library, so that the tools need no data path.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sunrise {

// The bytes of a file by its path in the source tree, such as "data/dust/milky-way.csv".
std::optional<std::string_view> builtin_file(std::string_view path);

// The paths of the built-in files in a folder such as "data/filters", sorted.
std::vector<std::string> builtin_files_in(std::string_view folder);

}  // namespace sunrise
