// What makegrid says of the columns along its sample lines.
#pragma once

#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/octree.h"
#include "libsunrise/model/report.h"

namespace sunrise {

// Resolves `sample_lines`. Throws Error if some are asked for, and there are no kernels.
size_t count_sample_lines(const MakegridOptions& settings, bool has_kernels, Report& report);

void report_columns(const Grid& grid, Report& report);

}  // namespace sunrise
