#include "libsunrise/io/settings/settings.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>

#include "libsunrise/core/error.h"
#include "libsunrise/io/settings/setting_node.h"
#include "libsunrise/model/report.h"

namespace sunrise {
namespace {

using Kind = Setting::Node::Kind;

}  // namespace

Setting Setting::operator[](std::string_view key) const {
  const auto found = std::ranges::find(node_->keys, key);
  if (found != node_->keys.end()) return Setting(node_->members[found - node_->keys.begin()]);
  auto unset = std::make_shared<Node>();
  unset->place = fmt::format("{}.{}", node_->place, key);
  return Setting(unset);
}

Setting Setting::as_unset() const {
  auto unset = std::make_shared<Node>();
  unset->place = node_->place;
  return Setting(unset);
}

bool Setting::is_set() const { return node_->kind != Kind::kUnset && node_->kind != Kind::kOff; }
bool Setting::is_flag() const { return node_->kind == Kind::kFlag; }
bool Setting::is_number() const { return node_->kind == Kind::kNumber; }
bool Setting::is_text() const { return node_->kind == Kind::kText; }
bool Setting::is_list() const { return node_->kind == Kind::kList; }
bool Setting::is_map() const { return node_->kind == Kind::kMap; }

double Setting::number() const {
  if (!is_number()) fail("a number is needed");
  return node_->number;
}

int64_t Setting::integer() const { return static_cast<int64_t>(std::clamp(number(), -9e18, 9e18)); }
bool Setting::flag() const { return node_->kind == Kind::kFlag && node_->number != 0; }

std::string Setting::text() const {
  if (!is_text()) fail("a text is needed");
  return node_->text;
}

std::filesystem::path Setting::path() const {
  const char* home = std::getenv("HOME");
  if (text().starts_with("~/") && home != nullptr) return home + text().substr(1);
  return node_->folder / text();
}

Vec3 Setting::vec3() const {
  const std::vector<double> values = numbers();
  if (values.size() != 3) fail("three numbers are needed");
  return {values[0], values[1], values[2]};
}

std::vector<double> Setting::numbers() const {
  std::vector<double> values;
  for (const Setting& item : items()) values.push_back(item.number());
  return values;
}

std::vector<Setting> Setting::items() const {
  if (!is_set()) return {};
  if (!is_list()) return {*this};
  return {node_->members.begin(), node_->members.end()};
}

std::vector<std::string> Setting::keys() const { return node_->keys; }

void Setting::fail(std::string_view cause) const { throw Error("{}: {}", node_->place, cause); }

std::string Setting::to_json() const {
  if (!is_set()) return node_->kind == Kind::kOff ? "false" : "null";
  if (is_number()) return json_of(node_->number);
  if (is_text()) return json_of(node_->text);
  if (node_->kind == Kind::kFlag) return flag() ? "true" : "false";
  std::vector<std::string> parts;
  for (size_t i = 0; i < node_->members.size(); ++i) {
    parts.push_back((is_map() ? json_of(node_->keys[i]) + ": " : "") +
                    Setting(node_->members[i]).to_json());
  }
  const std::string inside = fmt::format("{}", fmt::join(parts, ", "));
  return is_map() ? "{" + inside + "}" : "[" + inside + "]";
}

std::vector<std::filesystem::path> Setting::files() const {
  std::vector<std::filesystem::path> paths;
  if (node_->names_file) paths.push_back(path());
  for (const auto& member : node_->members) {
    for (std::filesystem::path& file : Setting(member).files()) paths.push_back(std::move(file));
  }
  return paths;
}

}  // namespace sunrise
