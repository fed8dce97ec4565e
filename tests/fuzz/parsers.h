// Every parser of the project, fed with bytes. Each may only return or throw Error.
#pragma once

#include <string_view>

namespace sunrise {

// `parser` is settings, table, dust, filter, starburst99, grains or snapshot.
void feed_parser(std::string_view parser, std::string_view bytes);

}  // namespace sunrise
