#include "libsunrise/formats/products/provenance.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <array>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

struct FormatFacts {
  std::string_view name, writer;
  std::string_view in_version_2{};  // the array that makes a file one, if there is that version
};

// In the order of the enumeration.
constexpr std::array<FormatFacts, 5> kFormats{{{"sunrise.particles", "sfrhist", "nuclei"},
                                               {"sunrise.grid", "makegrid", "cells/dust_mass"},
                                               {"sunrise.transfer", "mcrx", "images"},
                                               {"sunrise.images", "broadband"},
                                               {"sunrise.checkpoint", "mcrx --checkpoint"}}};

void check_format(const Hdf5Reader& file, const FormatFacts& expected) {
  if (file.has_attribute("/", "format")) {
    const std::string name = file.text_attribute("/", "format");
    if (name != expected.name) {
      file.fail("format", fmt::format("is '{}', and a {} file from {} is needed here",
                                      excerpt(name), expected.name, expected.writer));
    }
  } else if (file.has("Header")) {
    file.fail("format", fmt::format("this is a snapshot, and a {} file from {} is needed here",
                                    expected.name, expected.writer));
  }
  if (!file.has_attribute("/", "format_version")) return;
  const double version = file.number_attribute("/", "format_version");
  const bool has_second = !expected.in_version_2.empty();
  if (version == 1 || (version == 2 && has_second && file.has(expected.in_version_2))) return;
  file.fail(
      "format_version",
      fmt::format("is {}, and Sunrise {} reads version 1{}; a newer file needs a newer release",
                  version, program_version(),
                  has_second ? fmt::format(", or 2 with {}", expected.in_version_2) : ""));
}

std::optional<Vec3> vector_attribute(const Hdf5Reader& file, std::string_view name) {
  if (!file.has_attribute("/", name)) return std::nullopt;
  const std::vector<double> values = file.numbers_attribute("/", name);
  if (values.size() != 3 || !std::isfinite(values[0] + values[1] + values[2])) {
    file.fail(name, "must be three finite numbers");
  }
  return Vec3{values[0], values[1], values[2]};
}

void add_new(std::vector<std::string>& texts, const std::vector<std::string>& more) {
  for (const std::string& text : more) {
    if (std::ranges::find(texts, text) == texts.end()) texts.push_back(text);
  }
}

}  // namespace

std::string_view program_version() { return SUNRISE_VERSION; }

void Provenance::merge(const Provenance& other) {
  settings.insert(other.settings.begin(), other.settings.end());
  add_new(warnings, other.warnings);
  add_new(citations, other.citations);
}

void Provenance::add_stage(std::string_view stage, const Setting& section, const Report& report) {
  std::vector<std::string> members;
  const auto add = [&](const std::string& key, const std::string& json) {
    members.push_back(json_of(key) + ": " + json);
  };
  for (const std::string& key : section.keys()) {
    const auto is_this = [&](const auto& entry) { return entry.first == key; };
    if (std::ranges::none_of(report.resolved, is_this)) add(key, section[key].to_json());
  }
  for (const auto& [key, json] : report.resolved) add(key, json);
  settings[std::string(stage)] = fmt::format("{{{}}}", fmt::join(members, ", "));
  add_new(citations, report.citations);
  for (const std::string& warning : report.warnings) {
    warnings.push_back(fmt::format("{}: {}", stage, warning));
  }
}

Provenance read_provenance(const Hdf5Reader& file, Format expected) {
  check_format(file, kFormats.at(static_cast<size_t>(expected)));
  Provenance provenance;
  for (const std::string stage : {"sfrhist", "makegrid", "mcrx", "broadband"}) {
    if (file.has_attribute("/", "settings_" + stage)) {
      provenance.settings[stage] = file.text_attribute("/", "settings_" + stage);
    }
  }
  if (file.has_attribute("/", "warnings"))
    provenance.warnings = file.texts_attribute("/", "warnings");
  if (file.has_attribute("/", "citations"))
    provenance.citations = file.texts_attribute("/", "citations");
  if (file.has_attribute("/", "scene_id"))
    provenance.scene_id = file.text_attribute("/", "scene_id");
  SnapshotFacts& facts = provenance.facts;
  if (file.has_attribute("/", "time")) facts.time = file.number_attribute("/", "time");
  if (file.has_attribute("/", "snapshot_redshift")) {
    facts.redshift = file.number_attribute("/", "snapshot_redshift");
    if (!(facts.redshift > -1 && facts.redshift < 1e4))
      file.fail("snapshot_redshift", "out of range");
  }
  facts.centre = vector_attribute(file, "centre").value_or(Vec3{});
  facts.spin = vector_attribute(file, "spin");
  facts.bulk_velocity = vector_attribute(file, "bulk_velocity");
  if (file.has_attribute("/", "without_velocity"))
    facts.without_velocity = file.text_attribute("/", "without_velocity");
  return provenance;
}

void write_provenance(Hdf5Writer& file, Format format, const Provenance& provenance) {
  write_provenance(file, format, provenance, 1);
}

void write_provenance(Hdf5Writer& file, Format format, const Provenance& provenance, int version) {
  const FormatFacts& known = kFormats.at(static_cast<size_t>(format));
  file.set_text("/", "format", known.name);
  file.set_integer("/", "format_version", version);
  file.set_text("/", "program_version", program_version());
  for (const auto& [stage, json] : provenance.settings)
    file.set_text("/", "settings_" + stage, json);
  if (!provenance.warnings.empty()) file.set_texts("/", "warnings", provenance.warnings);
  if (!provenance.citations.empty()) file.set_texts("/", "citations", provenance.citations);
  if (!provenance.scene_id.empty()) file.set_text("/", "scene_id", provenance.scene_id);
  const SnapshotFacts& facts = provenance.facts;
  file.set_number("/", "time", facts.time);
  file.set_number("/", "snapshot_redshift", facts.redshift);
  file.set_numbers("/", "centre", std::array{facts.centre.x, facts.centre.y, facts.centre.z});
  if (facts.spin)
    file.set_numbers("/", "spin", std::array{facts.spin->x, facts.spin->y, facts.spin->z});
  if (const auto& bulk = facts.bulk_velocity)
    file.set_numbers("/", "bulk_velocity", std::array{bulk->x, bulk->y, bulk->z});
  if (!facts.without_velocity.empty())
    file.set_text("/", "without_velocity", facts.without_velocity);
  file.require_finite();
}

}  // namespace sunrise
