// The settings file and the flags, checked against schemas/settings/, where each setting is
// declared once.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "libsunrise/core/vec3.h"
#include "libsunrise/io/text.h"

namespace sunrise {

// One value of the validated settings, defaults filled in: a scalar, a list or a map.
class Setting {
 public:
  // A member of a map. One with neither value nor default is not `is_set`.
  Setting operator[](std::string_view key) const;

  Setting as_unset() const;  // with the same place, for messages

  bool is_set() const;
  bool is_flag() const;
  bool is_number() const;
  bool is_text() const;
  bool is_list() const;
  bool is_map() const;

  double number() const;
  int64_t integer() const;
  bool flag() const;
  std::string text() const;
  // The text as a path: relative to the settings file, or to the working folder if from a flag.
  std::filesystem::path path() const;
  Vec3 vec3() const;
  std::vector<double> numbers() const;
  // The members of a list; a single value stands for a list of one.
  std::vector<Setting> items() const;
  std::vector<std::string> keys() const;

  // Throws Error("settings.yaml:12: mcrx.cameras[0].field: " + cause).
  [[noreturn]] void fail(std::string_view cause) const;

  std::string to_json() const;
  // The files that this setting and those within it name.
  std::vector<std::filesystem::path> files() const;

  struct Node;
  explicit Setting(std::shared_ptr<const Node> node) : node_(std::move(node)) {}

 private:
  std::shared_ptr<const Node> node_;
};

// A setting's key within its section, and its value as typed.
using Flag = std::pair<std::string, std::string>;

// Checks the whole file, lays the flags over one stage's section, and returns that section. Its
// `preset`, or else that of the file's top level, decides the defaults.
Setting load_settings(std::string_view stage, const std::optional<std::filesystem::path>& file,
                      const std::vector<Flag>& flags = {});

// Every section of settings that are already in memory, with the defaults filled in.
Setting parse_settings(const Text& text);

// Every section as one map: with the defaults filled in, or only what the file gives.
Setting load_all_settings(const std::optional<std::filesystem::path>& file, bool with_defaults);
// The same, with a preset in place of those of the file.
Setting load_all_settings(const std::optional<std::filesystem::path>& file, bool with_defaults,
                          const std::optional<std::string>& preset);

// What --help and the flags need to know of a setting.
struct SettingHelp {
  std::string key, description;
  bool is_switch;
  std::vector<std::string> words{};  // that a switch takes besides true and false
};

std::vector<SettingHelp> describe_settings(std::string_view stage);

}  // namespace sunrise
