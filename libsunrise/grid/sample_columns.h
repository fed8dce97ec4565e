// Columns along sample lines, through the particles' kernels and through the cells.
//   particles:  sum of  m / R^2  integral of W along the line, within the box
//   cells:      sum of  M / A    over the leaves that the line crosses; A is the face that it meets
// The lines run along x, y and z in turn, where cells show the most. Each passes through a point
// that is drawn from the kernels' mass, so they are as dense as the column is high.
#pragma once

#include "libsunrise/grid/projection.h"

namespace sunrise {

// At most `count` lines. Parcels with no radius have no finite column, and take no part. The result
// does not depend on the threads.
SampleColumns sample_columns(const Parcels& parcels, const Grid& grid, size_t count);

}  // namespace sunrise
