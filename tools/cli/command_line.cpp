#include "tools/cli/command_line.h"

#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/provenance.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/io/output_file.h"
#include "tools/cli/progress_display.h"

namespace sunrise {
namespace {

struct Request {
  std::vector<std::string> inputs;
  std::string output, config, print_settings;
  std::map<std::string, std::string> extra_outputs, settings;  // by flag; by key
  std::map<std::string, std::string> queries;                  // by flag
  int threads = available_cores();
  bool estimate = false, check = false;
};

std::string dashed(std::string key) {
  std::ranges::replace(key, '_', '-');
  return "--" + key;
}

void say(std::FILE* stream, const std::string& line) {
  std::fputs((line + "\n").c_str(), stream);
  std::fflush(stream);
}

std::string wrapped(const std::string& text) {
  constexpr size_t kWidth = 68;
  std::string lines;
  size_t line_start = 0;
  for (const std::string_view word : split(text, ' ')) {
    if (lines.size() - line_start + word.size() > kWidth) {
      lines.back() = '\n';
      line_start = lines.size();
    }
    lines += std::string(word) + ' ';
  }
  return std::string(trimmed(lines));
}

void declare_options(const Tool& tool, const std::vector<SettingHelp>& settings, CLI::App& app,
                     Request& request) {
  request.inputs.resize(tool.inputs.size());
  for (size_t i = 0; i < tool.inputs.size(); ++i) {
    app.add_option(tool.inputs[i].name, request.inputs[i], wrapped(tool.inputs[i].help))
        ->type_name("");
  }
  request.output = tool.default_output;
  app.add_option("-o,--output", request.output, "File to write. Default: " + tool.default_output)
      ->type_name("FILE");
  for (const Argument& extra : tool.extra_outputs) {
    app.add_option(extra.name, request.extra_outputs[extra.name], wrapped(extra.help))
        ->type_name("FILE");
  }
  app.add_option("--config", request.config, "YAML settings; flags win over it.")
      ->type_name("FILE");
  app.add_option("--threads", request.threads, "Default: the cores that this job was given.")
      ->check(CLI::Range(1, 4096).description(""));
  app.add_flag("--estimate", request.estimate, "Print the bytes of memory needed, and stop.");
  app.add_flag("--check", request.check,
               "Refuse what the run would, and stop. With no inputs, check the settings alone.");
  app.add_option("--print-settings", request.print_settings,
                 "Print every stage's settings as JSON, and stop.")
      ->check(CLI::IsMember({"all", "given"}));
  for (const Query& query : tool.queries)
    app.add_option(query.flag.name, request.queries[query.flag.name], wrapped(query.flag.help))
        ->expected(0, 1)
        ->type_name("[WORD]");
  app.set_version_flag("--version", fmt::format("{} (Sunrise) {}", tool.name, program_version()));
  for (const SettingHelp& setting : settings) {
    app.add_option_function<std::string>(
           dashed(setting.key),
           [&request, key = setting.key](const std::string& value) {
             request.settings[key] = value;
           },
           wrapped(setting.description))
        ->group("Settings")
        ->type_name(setting.is_switch
                        ? fmt::format("[true|false{}{}]", setting.words.empty() ? "" : "|",
                                      fmt::join(setting.words, "|"))
                        : "VALUE");
  }
}

// Takes `--dust_to_metals` as in the file, and a switch with or without its value. CLI11 wants the
// words in reverse.
std::vector<std::string> words_for_parser(const CLI::App& app,
                                          const std::vector<SettingHelp>& settings,
                                          std::span<char*> typed) {
  std::vector<std::string> words, known;
  for (const CLI::Option* option : app.get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
  }
  for (size_t i = 1; i < typed.size(); ++i) {
    std::string word = typed[i];
    if (word.starts_with("--") && word.size() > 2) {
      const std::string name = dashed(word.substr(2, word.find('=') - 2));
      if (std::ranges::find(known, name) == known.end()) {
        throw Error("{}: unknown flag; did you mean {}?", excerpt(name), nearest_word(name, known));
      }
      word.replace(0, name.size(), name);
      const std::string next = i + 1 < typed.size() ? lower_case(typed[i + 1]) : "";
      const bool is_switch = std::ranges::any_of(settings, [&](const SettingHelp& setting) {
        return setting.is_switch && dashed(setting.key) == word &&
               std::ranges::count(setting.words, next) == 0;
      });
      if (is_switch && next != "true" && next != "false") word += "=true";
    }
    words.insert(words.begin(), word);
  }
  return words;
}

std::optional<std::filesystem::path> settings_file(const Request& request) {
  if (request.config.empty()) return std::nullopt;
  return request.config;
}

Setting all_settings(const Request& request, bool with_defaults) {
  const auto preset = request.settings.find("preset");
  return load_all_settings(
      settings_file(request), with_defaults,
      preset == request.settings.end() ? std::nullopt : std::optional(preset->second));
}

Job make_job(const Tool& tool, const Request& request) {
  Job job{.inputs = {request.inputs.begin(), request.inputs.end()},
          .output = request.output,
          .extra_outputs = {},
          .settings = load_settings(tool.name, settings_file(request),
                                    {request.settings.begin(), request.settings.end()})};
  job.broadband = all_settings(request, true)["broadband"];
  if (request.check && !request.estimate && request.inputs[0].empty()) job.inputs.clear();
  for (size_t i = 0; i < job.inputs.size(); ++i) {
    if (request.inputs[i].empty()) throw Error("{} is required; see --help", tool.inputs[i].name);
  }
  for (const auto& [flag, path] : request.extra_outputs) {
    if (!path.empty()) job.extra_outputs[flag] = path;
  }
  return job;
}

// Before any work, so that a long run does not fail at its end.
void check_outputs(const Job& job, const Request& request) {
  std::vector<std::filesystem::path> taken = job.settings.files(), outputs{job.output};
  taken.insert(taken.end(), job.inputs.begin(), job.inputs.end());
  if (job.broadband) std::ranges::copy(job.broadband->files(), std::back_inserter(taken));
  if (!request.config.empty()) taken.emplace_back(request.config);
  for (const auto& [flag, path] : job.extra_outputs) outputs.push_back(path);
  for (const std::filesystem::path& output : outputs) {
    for (const std::filesystem::path& other : taken) require_distinct(output, other);
    const OutputFile trial(output);
    taken.push_back(output);
  }
}

void carry_out(const Tool& tool, const Request& request, ProgressDisplay& display) {
  if (!request.print_settings.empty()) {
    return say(stdout, all_settings(request, request.print_settings == "all").to_json());
  }
  Job job = make_job(tool, request);
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism, request.threads);
  tbb::task_arena arena(request.threads);
  if (request.estimate) {
    return say(stdout,
               fmt::format("{:.0f}", arena.execute([&] { return tool.estimate_memory(job); })));
  }
  if (request.check) {
    if (!job.inputs.empty()) check_outputs(job, request);
    arena.execute([&] { tool.check(job); });
    return say(stdout, fmt::format("{}: the settings {}are in order", tool.name,
                                   job.inputs.empty() ? "" : "and the inputs "));
  }
  check_outputs(job, request);
  job.progress = [&](std::string_view task, double done) { display.update(task, done); };
  job.announce = [&](const std::string& line) {
    display.clear();
    say(stdout, fmt::format("{}: {}", tool.name, line));
  };
  const auto start = std::chrono::steady_clock::now();
  const Report report = arena.execute([&] { return tool.run(job); });
  for (const std::string& line : report.lines) job.announce(line);
  std::vector<std::string> resolved;
  for (const auto& [key, json] : report.resolved) resolved.push_back(key + ": " + json);
  if (!resolved.empty()) job.announce(fmt::format("chose {}", fmt::join(resolved, "; ")));
  for (const std::string& warning : report.warnings) job.announce("note: " + warning);
  if (!job.settings["preset"].is_set())
    job.announce(
        "this stage ran with the defaults of 2006; `--preset 2026` has those recommended today");
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  job.announce(fmt::format("wrote {} ({}) in {:.1f} s on {} thread{}", job.output.string(),
                           format_bytes(static_cast<double>(file_size(job.output))),
                           elapsed.count(), request.threads, request.threads == 1 ? "" : "s"));
}

}  // namespace

int run_tool(const Tool& tool, int argc, char** argv) {
  remove_temporaries_on_signals();
  ProgressDisplay display(tool.name);
  CLI::App app(tool.description, tool.name);
  const auto fail = [&](std::string_view cause, int status) {
    display.clear();
    say(stderr, fmt::format("{}: error: {}", tool.name, cause));
    return status;
  };
  try {
    Request request;
    const std::vector<SettingHelp> settings = describe_settings(tool.name);
    declare_options(tool, settings, app, request);
    app.parse(words_for_parser(app, settings, {argv, static_cast<size_t>(argc)}));
    for (const Query& query : tool.queries) {
      if (app.count(query.flag.name) == 0) continue;
      say(stdout, query.answer(request.queries.at(query.flag.name)));
      return 0;
    }
    carry_out(tool, request, display);
    return 0;
  } catch (const CLI::Success& answered) {
    return app.exit(answered);
  } catch (const CLI::ParseError& error) {
    return fail(fmt::format("{}; see --help", error.what()), 2);
  } catch (const std::bad_alloc&) {
    return fail("out of memory; --estimate says how much this job needs", 1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}

}  // namespace sunrise
