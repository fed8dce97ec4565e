// The papers that stellar models ask to be cited, in the form of Report::cite.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sunrise {

// Of the model that a name such as "bpass-2.2.1" or "BruzualCharlotSEDFamily" mentions, if any.
std::vector<std::string> citations_of(std::string_view name);

}  // namespace sunrise
