#include "libsunrise/stages/makegrid/dust_choice.h"

#include <fmt/core.h>

#include <numeric>
#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

using Word = MakegridOptions::DustRecipeWord;
using Source = DustChoice::Source;

// In the order of MakegridOptions::DustToGas.
constexpr std::array kFits{DustToGasFit::kBroken, DustToGasFit::kBrokenMilkyWay,
                           DustToGasFit::kSingle, DustToGasFit::kSingleMilkyWay, DustToGasFit::kLi};

DustChoice from_map(const MakegridOptions::DustRecipeMap& map, Report& report) {
  DustRecipe recipe{map.max_temperature.optional(), *map.keep_star_forming, *map.torrey_cut,
                    map.dust_to_metals.value_or(kUsualDustToMetals)};
  if (map.dust_to_gas.is_set()) {
    recipe.fit = kFits.at(static_cast<size_t>(*map.dust_to_gas));
    report.cite(recipe.fit == DustToGasFit::kLi
                    ? "Dust-to-gas ratio: Li, Narayanan & Dave 2019, MNRAS, 490, 1425"
                    : "Dust-to-gas ratio: Remy-Ruyer et al. 2014, A&A, 563, A31");
  } else if (!map.dust_to_metals.is_set()) {
    std::string json = map.setting().to_json();
    json.insert(json.rfind('}'), fmt::format(R"(, "dust_to_metals": {})", recipe.dust_to_metals));
    report.resolve_json("dust_recipe", json);
  }
  return {Source::kRecipe, "the recipe", recipe};
}

DustChoice from_word(Word word, Report& report) {
  if (word == Word::kSimulation) return {Source::kSimulation, "simulation"};
  if (word == Word::kCamps2016) {
    report.cite("Dust recipe: Camps et al. 2016, MNRAS, 462, 1057");
    return {Source::kRecipe, "camps2016", DustRecipe::camps2016()};
  }
  if (word == Word::kTorrey2012) {
    report.cite("Dust-to-metals ratio: Trcka et al. 2022, MNRAS, 516, 3728");
    return {Source::kRecipe, "torrey2012", DustRecipe::torrey2012()};
  }
  return {Source::kMetals, "metals"};
}

DustChoice at_ratio(const std::vector<double>& shares, const GasContents& has, Report& report) {
  DustRecipe recipe = has.temperature ? from_word(Word::kCamps2016, report).recipe : DustRecipe{};
  recipe.dust_to_metals = std::accumulate(shares.begin(), shares.end(), 0.0);
  const std::string cut = recipe.max_temperature
                              ? fmt::format(R"("max_temperature": {}, )", *recipe.max_temperature)
                              : "";
  report.resolve_json("dust_recipe",
                      fmt::format(R"({{{}"dust_to_metals": {}}})", cut, recipe.dust_to_metals));
  if (has.own_dust)
    report.warnings.emplace_back("`dust_to_metals` is given, so the run's own dust goes unused");
  return {Source::kRecipe, "the recipe", recipe};
}

DustChoice from_auto(const MakegridOptions& settings, const GasContents& has, Report& report) {
  if (settings.dust_to_metals.is_set())
    return at_ratio(settings.dust_to_metals.values(), has, report);
  if (has.own_dust || has.temperature || !has.any) {
    DustChoice choice = from_word(has.own_dust ? Word::kSimulation : Word::kCamps2016, report);
    report.resolve("dust_recipe", choice.name);
    return choice;
  }
  // Such files are mostly of cold disks, whose dust a cut on star formation alone would remove.
  const double ratio = DustRecipe::camps2016().dust_to_metals;
  report.resolve_json("dust_recipe", fmt::format(R"({{"dust_to_metals": {}}})", ratio));
  report.warnings.push_back(
      fmt::format("the gas has no temperatures, so `dust_recipe: auto` cuts none of it, and takes "
                  "{} of all its metals for dust",
                  ratio));
  return {Source::kRecipe, "the recipe", {.dust_to_metals = ratio}};
}

void require_contents(const DustChoice& choice, const GasContents& has, const std::string& origin) {
  const auto fail = [&](const char* array, const char* fields) {
    throw Error(
        "{}{}: is missing or unknown, and `dust_recipe` needs it for {}; choose another, or name "
        "the snapshot's array in sfrhist.fields.{}",
        origin, array, choice.name == "the recipe" ? "its cuts" : choice.name, fields);
  };
  if (!has.any) return;
  if (choice.source == Source::kSimulation && !has.own_dust)
    fail("gas/dust_mass", "dust_mass or .dust_fraction");
  if (choice.recipe.needs_temperature() && !has.temperature)
    fail("gas/temperature", "temperature or .internal_energy");
  if (choice.recipe.has_torrey_cut && !has.density) fail("gas/density", "density");
}

}  // namespace

void check_dust_recipe(const MakegridOptions& settings) {
  const MakegridOptions::DustRecipeMap& map = settings.dust_recipe.map;
  if (map.is_set() && map.dust_to_metals.is_set() && map.dust_to_gas.is_set())
    map.fail("has both `dust_to_metals` and `dust_to_gas`; give one of them");
}

DustChoice choose_dust(const MakegridOptions& settings, const GasContents& has,
                       const std::string& origin, Report& report) {
  check_dust_recipe(settings);
  const MakegridOptions::DustRecipe& given = settings.dust_recipe;
  DustChoice choice = given.map.is_set()          ? from_map(given.map, report)
                      : given.word == Word::kAuto ? from_auto(settings, has, report)
                                                  : from_word(*given.word, report);
  require_contents(choice, has, origin);
  if (settings.dust_to_metals.is_set() && given.word != Word::kAuto && given.word != Word::kMetals)
    report.warnings.emplace_back(
        "`dust_to_metals` goes unused, since this `dust_recipe` has its own");
  if (choice.recipe.has_torrey_cut)
    report.cite("Dust recipe: Torrey et al. 2012, MNRAS, 427, 2224");
  return choice;
}

}  // namespace sunrise
