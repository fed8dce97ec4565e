// What a stage says of its work.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace sunrise {

std::string json_of(double number);
std::string json_of(std::string_view text);

struct Report {
  std::vector<std::string> lines;     // what came in and went out
  std::vector<std::string> warnings;  // what was assumed, dropped or clamped; stored in the output
  // What each `auto`, and each default that depends on the input, came to: key, value as JSON. The
  // output records these in place of the settings as given.
  std::vector<std::pair<std::string, std::string>> resolved;

  // What the models of the run ask to be cited, as "Model: Authors Year, journal, volume, page".
  std::vector<std::string> citations;

  void cite(std::string_view citation);  // once, however often it is called
  void add(const Report& other);         // all that it says, after what this one does

  void resolve(std::string key, double value) { resolve_json(std::move(key), json_of(value)); }
  void resolve(std::string key, std::string_view word) {
    resolve_json(std::move(key), json_of(word));
  }
  void resolve_json(std::string key, std::string json) {
    resolved.emplace_back(std::move(key), std::move(json));
  }
};

}  // namespace sunrise
