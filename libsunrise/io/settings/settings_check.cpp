// Checks YAML against schemas/settings/, and turns it into Settings. The schema decides a value's
// type, so that `rays: 1e6` is a number and `name: 007` a text.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/core/limits.h"
#include "libsunrise/io/builtin.h"
#include "libsunrise/io/settings/large_images.h"
#include "libsunrise/io/settings/setting_node.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

using Node = Setting::Node;
using NodePointer = std::shared_ptr<const Node>;
using Yaml = YAML::Node;
using Members = std::vector<std::pair<Yaml, Yaml>>;

constexpr std::array kSections{"sfrhist", "makegrid", "mcrx", "broadband", "workflow", "survey"};

// Of a whole file. Parsing it takes longer than a small run, and its nodes are not for two threads.
const Yaml& document_schema() {
  thread_local const Yaml schema = [] {
    Yaml all;
    all["type"] = "object";
    for (const char* section : kSections) {
      all["properties"][section] = YAML::Load(
          std::string(builtin_file(fmt::format("schemas/settings/{}.yaml", section)).value()));
    }
    all["properties"]["preset"] = all["properties"][kSections[0]]["properties"]["preset"];
    return all;
  }();
  return schema;
}

Yaml schema_of(std::string_view section) {
  const Yaml schema = document_schema()["properties"][std::string(section)];
  if (!schema) throw Error("'{}' is no section of the settings", section);
  return schema;
}

// Of `type: [object, boolean]`, the first.
std::string word_at(const Yaml& schema, const char* key) {
  if (!schema[key]) return "";
  return (key == std::string_view("type") && schema[key].IsSequence() ? schema[key][0]
                                                                      : schema[key])
      .Scalar();
}

double bound(const Yaml& schema, const char* key, double otherwise) {
  return parse_number(word_at(schema, key)).value_or(otherwise);
}

std::vector<std::string> words_of(const Yaml& list) {
  std::vector<std::string> words;
  for (const Yaml& word : list) words.push_back(word.Scalar());
  return words;
}

// What a schema asks for, in words.
std::string expectation(const Yaml& schema) {
  std::vector<std::string> forms;
  if (schema["anyOf"]) {
    for (const Yaml& form : schema["anyOf"]) forms.push_back(expectation(form));
  } else if (schema["enum"]) {
    forms = words_of(schema["enum"]);
  } else {
    const std::string type = word_at(schema, "type");
    return type == "integer"   ? "a whole number"
           : type == "number"  ? "a number"
           : type == "boolean" ? "true or false"
           : type == "array"   ? "a list"
           : type == "object"  ? "a map of keys and values"
                               : "a text";
  }
  return fmt::format("{}", fmt::join(forms, " or "));
}

class Checker {
 public:
  // `origin` is a file's name, or a flag, or empty for the defaults.
  Checker(std::string origin, std::filesystem::path folder, bool with_defaults)
      : origin_(std::move(origin)), folder_(std::move(folder)), with_defaults_(with_defaults) {}

  bool from_file = false, ascii_only = false;

  NodePointer check(const Yaml& value, const Yaml& schema, const std::string& key, int depth = 0) {
    auto node = std::make_shared<Node>();
    node->place = place(value, key);
    node->folder = folder_;
    count_value(*node, depth);
    const Yaml form = schema["anyOf"] ? fitting_form(value, schema, *node) : schema;
    const std::string type = word_at(form, "type");
    if (type == "object" && form["type"].IsSequence() && value.IsScalar()) {
      check_switch(value, form, key, depth, *node);
    } else if (type == "object" || (type.empty() && value.IsMap())) {
      check_map(value, form, key, depth, *node);
    } else if (type == "array" || (type.empty() && value.IsSequence())) {
      check_list(value, form, key, depth, *node);
    } else if (!value.IsScalar() || !read_scalar(value.Scalar(), form, *node)) {
      refuse(value, schema, *node);
    } else {
      check_range(form, *node);
    }
    return node;
  }

 private:
  [[noreturn]] static void fail(const Node& node, std::string_view cause) {
    throw Error("{}: {}", node.place, cause);
  }

  [[noreturn]] static void refuse(const Yaml& value, const Yaml& schema, const Node& node) {
    const std::string found = value.IsScalar()     ? fmt::format("'{}'", excerpt(value.Scalar()))
                              : value.IsSequence() ? "a list"
                              : value.IsMap()      ? "a map"
                                                   : "empty";
    fail(node, fmt::format("is {}, and must be {}", found, expectation(schema)));
  }

  std::string place(const Yaml& value, const std::string& key) const {
    if (!from_file) return origin_.empty() ? key : origin_ + ": " + key;
    const std::string line =
        value.Mark().is_null() ? "" : fmt::format(":{}", value.Mark().line + 1);
    return origin_ + line + (key.empty() ? "" : ": " + key);
  }

  // Aliases can make a small file stand for a huge or an endless one.
  void count_value(const Node& node, int depth) {
    if (depth > limits::kSettingsDepth) {
      fail(node, fmt::format("nested deeper than the limit of {}", limits::kSettingsDepth));
    }
    if (++values_ > limits::kSettingsValues) {
      fail(node,
           fmt::format("the settings exceed the limit of {} values", limits::kSettingsValues));
    }
  }

  static Yaml fitting_form(const Yaml& value, const Yaml& schema, const Node& node) {
    for (const Yaml& form : schema["anyOf"]) {
      const std::string type = word_at(form, "type");
      Node trial;
      if (type == "object"  ? value.IsMap()
          : type == "array" ? !value.IsScalar() || parse_number(value.Scalar()).has_value()
                            : value.IsScalar() && read_scalar(value.Scalar(), form, trial)) {
        return form;
      }
    }
    refuse(value, schema, node);
  }

  static bool read_scalar(const std::string& typed, const Yaml& schema, Node& node) {
    const std::string type = word_at(schema, "type"), word = lower_case(trimmed(typed));
    if (type == "number" || type == "integer") {
      std::string digits = word;
      std::erase(digits, '_');
      const std::optional<double> number = parse_number(digits);
      node.kind = Node::Kind::kNumber;
      node.number = number.value_or(0);
      return number && (type == "number" || *number == std::floor(*number));
    }
    if (type == "boolean") {
      node.kind = Node::Kind::kFlag;
      node.number = word == "true" || word == "yes" || word == "on" ? 1 : 0;
      return node.number != 0 || word == "false" || word == "no" || word == "off";
    }
    node.kind = Node::Kind::kText;
    node.text = typed;
    node.names_file = schema["format"].IsDefined();
    if (!schema["enum"]) return true;
    for (const std::string& choice : words_of(schema["enum"])) {
      node.text = choice;
      if (letters_and_digits(choice) == letters_and_digits(word)) return true;
    }
    return false;
  }

  void check_range(const Yaml& schema, const Node& node) const {
    if (node.kind == Node::Kind::kText) {
      check_size(node, node.text.size(), bound(schema, "minLength", 0),
                 bound(schema, "maxLength", 4096), "bytes");
      if (std::ranges::any_of(node.text, [](unsigned char letter) { return letter < ' '; })) {
        fail(node, "holds a line break or a control character");
      }
      if (ascii_only && std::ranges::any_of(node.text, [](unsigned char c) { return c > 127; })) {
        fail(node, "has letters in an unknown encoding; save the file as UTF-8");
      }
    }
    if (node.kind != Node::Kind::kNumber) return;
    const auto require = [&](bool holds, std::string_view relation, double limit) {
      if (!holds) fail(node, fmt::format("is {}, and must be {} {}", node.number, relation, limit));
    };
    constexpr double kHuge = 1e100;  // leaves room to square and cube it
    const double least = bound(schema, "minimum", -kHuge), most = bound(schema, "maximum", kHuge);
    const double above = bound(schema, "exclusiveMinimum", -INFINITY);
    require(node.number > above, "above", above);
    require(node.number >= least, "at least", least);
    require(node.number <= most, "at most", most);
  }

  static void check_size(const Node& node, size_t size, double least, double most,
                         std::string_view things) {
    const auto count = static_cast<double>(size);
    if (count < least) fail(node, fmt::format("has {} {}, and needs {}", size, things, least));
    if (count > most) fail(node, fmt::format("has {} {}; the limit is {}", size, things, most));
  }

  void check_list(const Yaml& value, const Yaml& schema, const std::string& key, int depth,
                  Node& node) {
    node.kind = Node::Kind::kList;
    const Yaml item_schema = schema["items"] ? schema["items"] : Yaml(YAML::NodeType::Map);
    check_size(node, value.IsSequence() ? value.size() : 1, bound(schema, "minItems", 0),
               bound(schema, "maxItems", INFINITY), "items");
    if (!value.IsSequence())
      return node.members.push_back(check(value, item_schema, key, depth + 1));
    for (const Yaml& item : value) {
      const std::string item_key = fmt::format("{}[{}]", key, node.members.size());
      node.members.push_back(check(item, item_schema, item_key, depth + 1));
    }
  }

  // In place of a map, `true` stands for its defaults and `false` for none.
  void check_switch(const Yaml& value, const Yaml& schema, const std::string& key, int depth,
                    Node& node) {
    const std::string word = lower_case(trimmed(value.Scalar()));
    if (word != "none" && !read_scalar(word, YAML::Load("type: boolean"), node))
      fail(node, fmt::format("is '{}', and must be true, false or a map of keys and values",
                             excerpt(value.Scalar())));
    node.kind = Node::Kind::kOff;
    if (node.number != 0) check_map(Yaml(), schema, key, depth, node);
  }

  // A map's own members come before those that it takes over with YAML's merge key.
  void collect(const Yaml& map, const Node& node, int depth, Members& members) {
    const size_t earlier = members.size();
    std::vector<Yaml> merged;
    for (const auto& member : map) {
      count_value(node, depth);
      const std::string name = member.first.Scalar();
      const auto same = std::ranges::find_if(
          members, [&](const auto& other) { return other.first.Scalar() == name; });
      if (name == "<<" && member.second.IsMap()) {
        merged.push_back(member.second);
      } else if (same == members.end()) {
        members.emplace_back(member.first, member.second);
        check_size(node, members.size(), 0, 1000, "keys");
      } else if (static_cast<size_t>(same - members.begin()) >= earlier) {
        throw Error("{}: given twice", place(member.first, excerpt(name)));
      }
    }
    for (const Yaml& other : merged) collect(other, node, depth + 1, members);
  }

  void check_map(const Yaml& value, const Yaml& schema, const std::string& key, int depth,
                 Node& node) {
    if (!value.IsMap() && !value.IsNull()) refuse(value, schema, node);
    node.kind = Node::Kind::kMap;
    const auto inner = [&](const std::string& name) {
      return key.empty() ? name : key + "." + name;
    };
    const Yaml declared = schema["properties"] ? schema["properties"] : Yaml(YAML::NodeType::Map);
    std::vector<std::string> known;
    for (const auto& property : declared) known.push_back(property.first.Scalar());

    Members members;
    collect(value, node, depth, members);
    for (const auto& [name_node, member] : members) {
      const std::string name = name_node.Scalar();
      if (!known.empty() && !declared[name]) {
        throw Error("{}: unknown key; did you mean '{}'?", place(name_node, inner(excerpt(name))),
                    nearest_word(name, known));
      }
      if (member.IsNull()) continue;  // a key with nothing after it keeps its default
      node.keys.push_back(name);
      node.members.push_back(
          check(member, known.empty() ? declared : declared[name], inner(name), depth + 1));
    }
    const auto is_given = [&](const std::string& name) {
      return std::ranges::find(node.keys, name) != node.keys.end();
    };
    for (const std::string& name : words_of(schema["required"])) {
      if (!is_given(name)) fail(node, fmt::format("needs the key '{}'", name));
    }
    for (const std::string& name : known) {
      // A stage's own defaults wait for its preset: see with_defaults.
      if (!with_defaults_ || declared["preset"] || is_given(name) || !declared[name]["default"])
        continue;
      node.keys.push_back(name);
      node.members.push_back(
          Checker("", "", true).check(declared[name]["default"], declared[name], inner(name)));
    }
  }

  std::string origin_;
  std::filesystem::path folder_;
  bool with_defaults_;
  size_t values_ = 0;
};

Yaml parse_yaml(const Text& text) {
  if (text.content.size() > limits::kSettingsBytes) {
    throw Error("{}: larger than the limit of {} bytes for settings", text.origin,
                limits::kSettingsBytes);
  }
  size_t number = 0;
  for (const std::string_view line : split(text.content, '\n')) {
    ++number;
    const size_t indent = line.find_first_not_of(" \t");
    if (indent != std::string_view::npos && line[indent] != '#' && line.find('\t') < indent &&
        !trimmed(text.content).starts_with('{')) {
      throw Error("{}:{}: indented with a tab; YAML needs spaces", text.origin, number);
    }
    if (line.starts_with("---") && number > 1 &&
        parse_yaml({text.origin, {text.content.data(), line.data()}}).IsMap()) {
      throw Error("{}:{}: a second YAML document begins; the settings must be one", text.origin,
                  number);
    }
  }
  try {
    return YAML::Load(text.content);
  } catch (const YAML::Exception& error) {
    const std::string cause = error.msg == "bad file" ? "nested too deeply" : excerpt(error.msg);
    throw Error("{}:{}: not valid YAML: {}", text.origin, error.mark.line + 1, cause);
  }
}

// Brackets and braces start YAML. Elsewhere commas part a list, where the setting takes one.
Yaml flag_value(const Flag& flag, const Yaml& schema) {
  const std::string& typed = flag.second;
  std::error_code ignored;
  if (std::filesystem::exists(typed, ignored)) return Yaml(typed);
  // The name of a forbidden line, "[O III] 5007", goes on after its bracket.
  const bool is_name = typed.find(']') != std::string::npos &&
                       typed.find('{') == std::string::npos &&
                       std::isalnum(static_cast<unsigned char>(typed.back())) != 0;
  if ((typed.starts_with('[') && !is_name) || typed.starts_with('{'))
    return parse_yaml({"--" + flag.first, typed});
  if (typed.find(',') == std::string::npos ||
      expectation(schema).find("list") == std::string::npos) {
    return Yaml(typed);
  }
  Yaml list;
  for (const std::string_view item : split(typed, ',')) list.push_back(std::string(trimmed(item)));
  return list;
}

NodePointer member_of(const Node& map, std::string_view key) {
  const auto found = std::ranges::find(map.keys, key);
  return found == map.keys.end() ? nullptr : map.members[found - map.keys.begin()];
}

void set_member(Node& map, const std::string& key, NodePointer value) {
  const size_t at = std::ranges::find(map.keys, key) - map.keys.begin();
  if (at == map.keys.size()) map.keys.push_back(key);
  map.members.resize(map.keys.size());
  map.members[at] = std::move(value);
}

// What the file gives. With `inner_defaults`, the maps within the sections are whole.
Node check_document(const Text& text, const std::filesystem::path& folder, bool inner_defaults) {
  Checker checker(text.origin, folder, inner_defaults);
  checker.from_file = true;
  checker.ascii_only = text.encoding_guessed;
  return *checker.check(parse_yaml(text), document_schema(), "");
}

Node check_file(const std::optional<std::filesystem::path>& file, bool inner_defaults) {
  if (!file) return check_document({}, {}, inner_defaults);
  return check_document(read_text(*file), file->parent_path(), inner_defaults);
}

Node section_of(const Node& document, const std::string& name) {
  const NodePointer given = member_of(document, name);
  return *(given ? given : Checker("", "", true).check(Yaml(), schema_of(name), name));
}

Setting setting_of(Node node) { return Setting(std::make_shared<Node>(std::move(node))); }

// In a schema, `presets` has the defaults that a preset changes, unless the setting named by
// `preset_unless` is given, or the one of another section under `preset_unless_on` is true.
// `preset_from` names the setting of another section that is taken over. `implied` is the default
// while any of the settings under `implied_by` is on. `for_large_images` is a preset's default if
// mcrx makes such images: see large_images.h.
Node with_defaults(Node section, const std::string& name, const Node& document) {
  const Yaml declared = schema_of(name)["properties"];
  if (const NodePointer top = member_of(document, "preset");
      top && declared["preset"] && !member_of(section, "preset"))
    set_member(section, "preset", top);
  const Node given = section;
  const std::string preset = member_of(given, "preset") ? member_of(given, "preset")->text : "2006";
  for (const auto& property : declared) {
    const std::string key = property.first.Scalar();
    const Yaml& schema = property.second;
    if (member_of(given, key)) continue;
    const auto elsewhere = [&](const char* keyword) -> NodePointer {
      const Yaml place = schema[keyword];
      return place ? member_of(section_of(document, place[0].Scalar()), place[1].Scalar())
                   : nullptr;
    };
    const auto is_on = [&](const Yaml& place) {
      const NodePointer node =
          member_of(section_of(document, place[0].Scalar()), place[1].Scalar());
      return node && Setting(node).is_set() && (!Setting(node).is_flag() || Setting(node).flag());
    };
    if (const Yaml causes = schema["implied_by"];
        causes && std::any_of(causes.begin(), causes.end(), is_on)) {
      set_member(section, key,
                 Checker("", "", true).check(schema["implied"], schema, name + "." + key));
      continue;
    }
    if (const Yaml rule = schema["for_large_images"]; rule && preset != "2006") {
      if (const auto value = for_large_images(rule.Scalar(), setting_of(given),
                                              setting_of(section_of(document, "mcrx")))) {
        const std::string place = fmt::format("{}.{} (from preset {})", name, key, preset);
        set_member(section, key, Checker("", "", true).check(YAML::Load(*value), schema, place));
        continue;
      }
    }
    const NodePointer veto = elsewhere("preset_unless_on");
    const bool is_changed = schema["presets"] && schema["presets"][preset] &&
                            !member_of(given, word_at(schema, "preset_unless")) &&
                            !(veto && veto->number != 0);
    if (const Yaml value = is_changed ? schema["presets"][preset] : schema["default"]) {
      const std::string place = fmt::format(
          "{}.{}{}", name, key, is_changed ? fmt::format(" (from preset {})", preset) : "");
      set_member(section, key, Checker("", "", true).check(value, schema, place));
    } else if (const NodePointer other = elsewhere("preset_from"); other && preset != "2006") {
      set_member(section, key, other);
    }
  }
  return section;
}

Node with_defaults(Node document) {
  const Node given = document;
  for (const std::string name : kSections)
    set_member(document, name,
               std::make_shared<Node>(with_defaults(section_of(given, name), name, given)));
  return document;
}

void lay_over(Node& section, const Flag& flag, const Yaml& schema) {
  set_member(section, flag.first,
             Checker("", "", true).check(flag_value(flag, schema), schema, "--" + flag.first));
}

}  // namespace

Setting parse_settings(const Text& text) {
  return setting_of(with_defaults(check_document(text, {}, true)));
}

Setting load_all_settings(const std::optional<std::filesystem::path>& file, bool with_defaults) {
  return load_all_settings(file, with_defaults, std::nullopt);
}

Setting load_all_settings(const std::optional<std::filesystem::path>& file, bool fills_in,
                          const std::optional<std::string>& preset) {
  Node document = check_file(file, fills_in);
  if (preset) {
    const Yaml schema = schema_of("preset");
    lay_over(document, {"preset", *preset}, schema);
    for (NodePointer& member : document.members) {
      if (!member_of(*member, "preset")) continue;
      Node section = *member;
      lay_over(section, {"preset", *preset}, schema);
      member = std::make_shared<Node>(section);
    }
  }
  return setting_of(fills_in ? with_defaults(document) : document);
}

Setting load_settings(std::string_view stage, const std::optional<std::filesystem::path>& file,
                      const std::vector<Flag>& flags) {
  const Node document = check_file(file, true);
  Node section = section_of(document, std::string(stage));
  const Yaml declared = schema_of(stage)["properties"];
  for (const Flag& flag : flags) {
    if (!declared[flag.first]) throw Error("--{}: not a setting of {}", flag.first, stage);
    lay_over(section, flag, declared[flag.first]);
  }
  return setting_of(with_defaults(section, std::string(stage), document));
}

std::vector<SettingHelp> describe_settings(std::string_view stage) {
  std::vector<SettingHelp> help;
  for (const auto& property : schema_of(stage)["properties"]) {
    const Yaml& schema = property.second;
    std::string text = word_at(schema, "description");
    if (schema["enum"])
      text += fmt::format(" One of: {}.", fmt::join(words_of(schema["enum"]), ", "));
    if (schema["unit"]) text += fmt::format(" In {}.", word_at(schema, "unit"));
    if (!word_at(schema, "default").empty())
      text += fmt::format(" Default: {}.", word_at(schema, "default"));
    for (const auto& preset : schema["presets"])
      text += fmt::format(" Under preset {}: {}.", preset.first.Scalar(), preset.second.Scalar());
    SettingHelp& entry = help.emplace_back(
        SettingHelp{property.first.Scalar(), text, word_at(schema, "type") == "boolean"});
    for (const Yaml& form : schema["anyOf"]) {
      entry.is_switch |= word_at(form, "type") == "boolean";
      for (const std::string& word : words_of(form["enum"])) entry.words.push_back(word);
    }
  }
  return help;
}

}  // namespace sunrise
