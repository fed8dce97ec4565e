// The four stages: each reads its files, runs the physics, and writes its output. Each estimate is
// the stage's peak memory in bytes, from the sizes of its inputs alone.
#pragma once

#include "libsunrise/stages/job.h"

namespace sunrise {

Report run_sfrhist(const Job& job);
Report run_makegrid(const Job& job);
Report run_mcrx(const Job& job);
Report run_broadband(const Job& job);

double estimate_sfrhist(const Job& job);
double estimate_makegrid(const Job& job);
double estimate_mcrx(const Job& job);
double estimate_broadband(const Job& job);

// Each throws what its run would, and writes nothing. A job without inputs has its settings and
// their tables checked alone, so that a workflow can fail before its first job.
void check_sfrhist(const Job& job);
void check_makegrid(const Job& job);
void check_mcrx(const Job& job);
void check_broadband(const Job& job);

// These only read the tables that a stage's settings name.
void check_dust_tables(const Setting& mcrx_settings);
void check_filters(const Setting& broadband_settings);

}  // namespace sunrise
