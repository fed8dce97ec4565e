// What the setting `dust_recipe` comes to for the gas at hand.
#pragma once

#include "libsunrise/dust/recipe.h"
#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/report.h"

namespace sunrise {

// What the gas has, beyond its places and metals.
struct GasContents {
  bool any = false;  // a particle of gas
  bool own_dust = false, temperature = false, density = false;
};

struct DustChoice {
  enum class Source { kMetals, kSimulation, kRecipe } source = Source::kMetals;
  std::string name;     // for messages
  DustRecipe recipe{};  // of kRecipe
};

// Throws what any gas would for this setting.
void check_dust_recipe(const MakegridOptions& settings);

// Resolves `auto`, and cites the papers. Throws Error, which begins with `origin`, if the gas lacks
// what a recipe that was asked for needs.
DustChoice choose_dust(const MakegridOptions& settings, const GasContents& has,
                       const std::string& origin, Report& report);

}  // namespace sunrise
