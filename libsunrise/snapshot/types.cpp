// Which particle types are gas, stars, dust and black holes, and what the file lacks of them.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "libsunrise/core/error.h"
#include "libsunrise/snapshot/gather.h"

namespace sunrise {
namespace {

using Names = std::vector<std::string>;

constexpr int kDust = 3, kBlackHoles = 5;

Names those_with(Names names, std::initializer_list<const char*> words) {
  std::erase_if(names, [&](const std::string& name) {
    const std::string plain = letters_and_digits(name);
    return std::ranges::none_of(
        words, [&](const char* word) { return plain.find(word) != std::string::npos; });
  });
  return names;
}

// SIMBA's stars carry dust fields too, but have a formation time and no grain size.
Names marks_of_dust(const Names& names) {
  const bool were_formed = !those_with(names, {"formationtime", "birth"}).empty();
  return were_formed ? those_with(names, {"grain", "grsz"})
                     : those_with(names, {"grain", "grsz", "dust"});
}

// GIZMO and AREPO also keep grains, cosmic rays, tracers and black holes in types 2 and 3.
bool are_old_stars(const Snapshot& snapshot, int type, Report& report) {
  const Names names = snapshot.array_names(type);
  if (!marks_of_dust(names).empty()) return false;  // these get the note on dust
  const Names marks = those_with(names, {"picparticle", "tracerid", "parentid", "bhmass"});
  const bool has_places = snapshot.header().format != "HDF5" || names.empty() ||
                          snapshot.options().fields.position.is_set() ||
                          !those_with(names, {"coordinates"}).empty();
  if (marks.empty() && has_places) return true;
  report.warnings.push_back(
      fmt::format("type {} has {}, so it is not taken for stars (setting `types`)", type,
                  marks.empty() ? "no Coordinates" : marks[0]));
  return false;
}

// GIZMO gives its cosmic rays a grain size too.
bool are_dust(const Snapshot& snapshot, int type) {
  const Names names = snapshot.array_names(type);
  if (marks_of_dust(names).empty() || !those_with(names, {"picparticle"}).empty()) return false;
  try {
    return snapshot.count(type) > 0;
  } catch (const Error&) {
    return false;  // only a recipe would need them, so they get the note on unused dust
  }
}

void note_unused_dust(const Snapshot& snapshot, const std::vector<int>& used, Report& report) {
  constexpr int kTypesInUse = 8;
  for (int type = 1; type < kTypesInUse; ++type) {
    if (type == kBlackHoles || std::ranges::count(used, type) > 0) continue;
    const Names marks = marks_of_dust(snapshot.array_names(type));
    if (marks.empty()) continue;
    report.warnings.push_back(
        fmt::format("type {} has {}, so it may be the run's own dust; it neither shines nor is "
                    "used (setting `types`, its `dust`)",
                    type, marks[0]));
  }
}

void note_absent(const Snapshot& snapshot, const std::vector<int>& used, Report& report) {
  const std::vector<double>& counts = snapshot.header().counts;
  Names all;
  for (const int type : used) {
    const Names names = snapshot.array_names(type);
    all.insert(all.end(), names.begin(), names.end());
    if (static_cast<size_t>(type) >= counts.size() || counts[type] <= 0 || snapshot.count(type) > 0)
      continue;
    report.warnings.push_back(fmt::format(
        "the header counts {:.0f} particles of type {}, and the file holds none of them",
        counts[type], type));
  }
  snapshot.options().fields.for_each([&](std::string_view key, const Option<std::string>& given) {
    if (!given.is_set() || snapshot.header().format != "HDF5") return;
    if (!snapshot.options().agn.is_set() && (key == "black_hole_mass" || key == "accretion_rate"))
      return;
    const std::string name = *given;
    if (std::ranges::count(all, name.substr(0, name.find('/'))) > 0) return;
    report.warnings.push_back(
        fmt::format("neither gas nor stars{} have the array '{}', so the usual names hold (setting "
                    "`fields`, its `{}`)",
                    snapshot.options().agn.is_set() ? " nor black holes" : "", name, key));
  });
}

using TypeList = ListOption<Option<int64_t>>;

std::vector<int64_t> named_types(const SfrhistOptions::Types& given) {
  std::vector<int64_t> named;
  given.for_each([&](std::string_view /*key*/, const TypeList& list) {
    for (const int64_t type : list.values()) {
      if (std::ranges::count(named, type) > 0)
        list.fail(fmt::format("type {} is given twice", type));
      named.push_back(type);
    }
  });
  return named;
}

}  // namespace

std::vector<std::string> arrays_of_dust(const Snapshot& snapshot, int type) {
  Names names = those_with(snapshot.array_names(type), {"dust", "grain", "grsz"});
  std::erase_if(
      names, [](const std::string& name) { return !those_with({name}, {"temperature"}).empty(); });
  return names;
}

void check_type_settings(const SfrhistOptions& settings) { named_types(settings.types); }

ParticleTypes particle_types(const Snapshot& snapshot, Report& report) {
  const auto& given = snapshot.options().types;
  const std::vector<int64_t> named = named_types(given);
  // SWIFT has other uses for types 2 and 3 in any run.
  const bool has_old_stars = !snapshot.is_cosmological() && !snapshot.header().is_swift;
  std::vector<int> used;
  Names resolved;
  bool is_open = false;
  const auto is_usual = [&](int type, std::string_view key) {
    if (std::ranges::count(named, type) > 0) return false;
    if (key == "dust") return are_dust(snapshot, type);
    return (key != "disk" && key != "bulge") ||
           (has_old_stars && are_old_stars(snapshot, type, report));
  };
  const auto chosen = [&](const TypeList& list, std::string_view key, int usual) {
    const std::vector<int64_t> numbers = list.values();
    std::vector<int> types(numbers.begin(), numbers.end());
    if (!list.is_set() && is_usual(usual, key)) types = {usual};
    if (key == "dust" && !list.is_set() && types.empty()) return types;
    is_open |= !list.is_set();
    used.insert(used.end(), types.begin(), types.end());
    resolved.push_back(fmt::format(R"("{}": [{}])", key, fmt::join(types, ", ")));
    return types;
  };
  ParticleTypes types{chosen(given.gas, "gas", 0), {}};
  for (const int type : chosen(given.disk, "disk", 2))
    types.stars.emplace_back(type, Population::kDisk);
  for (const int type : chosen(given.bulge, "bulge", 3))
    types.stars.emplace_back(type, Population::kBulge);
  for (const int type : chosen(given.stars, "stars", 4))
    types.stars.emplace_back(type, Population::kNew);
  std::ranges::sort(types.stars);
  types.dust = chosen(given.dust, "dust", kDust);
  if (snapshot.options().agn.is_set()) {
    types.black_holes = chosen(given.black_holes, "black_holes", kBlackHoles);
  } else if (given.black_holes.is_set()) {
    resolved.push_back(R"("black_holes": )" + given.black_holes.setting().to_json());
  }
  if (!has_old_stars && named.empty() && types.dust.empty()) {
    report.lines.emplace_back(
        "types 2 and 3 are taken for dark matter or tracers (setting `types`)");
  }
  if (is_open) report.resolve_json("types", fmt::format("{{{}}}", fmt::join(resolved, ", ")));
  note_unused_dust(snapshot, used, report);
  note_absent(snapshot, used, report);
  return types;
}

}  // namespace sunrise
