// How much dust of each kind the cells hold.
#pragma once

#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/octree.h"
#include "libsunrise/model/report.h"

namespace sunrise {

// One column of the grid, one share of the metals or one dust table serves all the kinds.
Matrix<double> dust_masses(const McrxOptions& settings, const Matrix<double>& metals);

// The grid's own dust if it has any, which a list of `dust_to_metals` only shares out.
Matrix<double> dust_masses(const McrxOptions& settings, const Grid& grid, Report& report);

}  // namespace sunrise
