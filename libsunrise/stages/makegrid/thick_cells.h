// Splits cells by their optical depth, down to a resolution and within a number of cells. A first
// grid, of the particles' sizes alone, tells how fine the second can be.
#pragma once

#include "libsunrise/grid/projection.h"
#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/report.h"

namespace sunrise {

bool wants_thin_cells(const MakegridOptions& settings);

using Projector = std::function<BuiltGrid(const Parcels&, const TreeRecipe&)>;

// Without such a wish, this is `project` of the parcels and the recipe.
BuiltGrid project_finely(const Parcels& parcels, TreeRecipe recipe, const Projector& project,
                         const MakegridOptions& settings, Report& report);

}  // namespace sunrise
