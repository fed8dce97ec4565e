// Run by the build: writes the header with a struct for each schema of settings.
//
//   write_options HEADER SCHEMA...
//
// A map becomes a struct, named by its `title` or else its key. A setting of several forms becomes
// a struct with a member for each form, of which at most one is set.
#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include <cctype>
#include <fstream>
#include <map>

namespace {

using Schema = YAML::Node;

std::string text_of(const Schema& schema, const char* key) {
  // Of `type: [object, boolean]`, the first.
  return (schema[key] && schema[key].IsSequence() ? schema[key][0] : schema[key])
      .as<std::string>("");
}

std::string camel_case(const std::string& words) {
  std::string name;
  bool begins_word = true;
  for (const unsigned char letter : words) {
    if (std::isalnum(letter) != 0)
      name += static_cast<char>(begins_word ? std::toupper(letter) : letter);
    begins_word = std::isalnum(letter) == 0;
  }
  return name;
}

class Section {
 public:
  // The whole definition of the section's struct.
  std::string define(const Schema& schema) {
    const std::string members = members_of(schema);
    return group(camel_case(text_of(schema, "title")) + "Options", nested_ + members);
  }

 private:
  struct Type {
    std::string name, further_arguments;
  };

  static std::string group(const std::string& name, const std::string& body) {
    return fmt::format("struct {} : OptionBase {{\n  using OptionBase::OptionBase;\n\n{}}};\n\n",
                       name, body);
  }

  // Settings of one shape, such as `disk` and `bulge`, share their type.
  std::string nest(const std::string& name, const std::string& definition) {
    const auto [known, is_new] = defined_.try_emplace(name, definition);
    if (known->second != definition)
      throw std::runtime_error("two kinds of setting are called " + name + "; give one a title");
    if (is_new) nested_ += definition;
    return name;
  }

  std::string members_of(const Schema& map) {
    std::string members, visits;
    for (const auto& entry : map["properties"]) {
      const auto key = entry.first.as<std::string>(), name = key == "template" ? key + "_row" : key;
      const Type type = type_of(entry.second, key);
      members += fmt::format("  {} {}{{member(\"{}\"){}}};\n", type.name, name, key,
                             type.further_arguments);
      visits += fmt::format("    visit(\"{}\", {});\n", key, name);
    }
    return fmt::format(
        "{}\n  template <class Visit>\n  void for_each(Visit visit) const {{\n{}  }}\n", members,
        visits);
  }

  std::string forms_of(const Schema& forms, const std::string& key) {
    std::string members;
    for (const Schema& form : forms) {
      const std::string kind = text_of(form, "type");
      const std::string test = kind == "string"    ? "text"
                               : kind == "array"   ? "list"
                               : kind == "object"  ? "map"
                               : kind == "boolean" ? "flag"
                                                   : "number";
      const std::string name = test != "text" ? test : form["enum"] ? "word" : "file";
      const Type type = type_of(form, key + "_" + name);
      members += fmt::format("  {} {}{{form(setting().is_{}()){}}};\n", type.name, name, test,
                             type.further_arguments);
    }
    return members;
  }

  Type choice_of(const Schema& words, const std::string& name) {
    std::string enumerators, texts;
    for (const Schema& word : words) {
      enumerators += fmt::format("k{}, ", camel_case(word.as<std::string>()));
      texts += fmt::format("\"{}\", ", word.as<std::string>());
    }
    nest(name, fmt::format("enum class {} {{ {}}};\n\n", name, enumerators));
    return {fmt::format("Choice<{}>", name), fmt::format(", {{{}}}", texts)};
  }

  Type type_of(const Schema& schema, const std::string& key) {
    const std::string kind = text_of(schema, "type"),
                      name = camel_case(schema["title"].as<std::string>(key));
    if (const Schema forms = schema["anyOf"]) {
      const bool is_one_or_many =
          forms[1]["items"] && text_of(forms[0], "type") == text_of(forms[1]["items"], "type");
      return is_one_or_many ? type_of(forms[1], key)
                            : Type{nest(name, group(name, forms_of(forms, key))), ""};
    }
    if (schema["enum"]) return choice_of(schema["enum"], name);
    if (kind == "object") return {nest(name, group(name, members_of(schema))), ""};
    if (kind == "array") {
      if (text_of(schema, "minItems") == "3" && text_of(schema, "maxItems") == "3")
        return {"Option<Vec3>", ""};
      return {fmt::format("ListOption<{}>", type_of(schema["items"], key + "_item").name), ""};
    }
    if (schema["format"]) return {"FileOption", ""};
    const std::map<std::string, std::string> plain{{"number", "double"},
                                                   {"integer", "int64_t"},
                                                   {"boolean", "bool"},
                                                   {"string", "std::string"}};
    return {fmt::format("Option<{}>", plain.at(kind)), ""};
  }

  std::map<std::string, std::string> defined_;
  std::string nested_;
};

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 3) throw std::runtime_error("usage: write_options HEADER SCHEMA...");
  std::string sections, members;
  for (int i = 2; i < argc; ++i) {
    const Schema schema = YAML::LoadFile(argv[i]);
    sections += Section().define(schema);
    members += fmt::format("  {0}Options {1}{{member(\"{1}\")}};\n",
                           camel_case(text_of(schema, "title")), text_of(schema, "title"));
  }
  std::ofstream header(argv[1]);
  header << fmt::format(
      "// Written by the build from schemas/settings, which says what each setting means.\n"
      "#pragma once\n\n#include \"libsunrise/io/settings/option.h\"\n\nnamespace sunrise {{\n\n{}"
      "// Every section, as from parse_settings.\n"
      "struct Options : OptionBase {{\n  using OptionBase::OptionBase;\n\n{}}};\n\n"
      "}}  // namespace sunrise\n",
      sections, members);
  if (!header.flush()) throw std::runtime_error(fmt::format("cannot write {}", argv[1]));
} catch (const std::exception& error) {
  fmt::print(stderr, "write_options: error: {}\n", error.what());
  return 1;
}
