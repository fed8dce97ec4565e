// The metals of gas particles, projected onto cells with their kernels.
#pragma once

#include "libsunrise/core/progress.h"
#include "libsunrise/grid/tree_builder.h"
#include "libsunrise/model/particles.h"

namespace sunrise {

// The share of a cubic spline's mass that lies in a box. It is a sum of signed values of one
// cumulative table at the corners, so the shares of boxes that fill a space add up exactly.
double kernel_share(Vec3 centre, double radius, const Box& box);

// Splits a cell while its longest edge exceeds `cell_size` times the radius of a particle whose
// inner half reaches into it.
BuiltGrid project_gas(const Gas& gas, const TreeRecipe& recipe, double cell_size,
                      const Progress& progress = no_progress);

}  // namespace sunrise
