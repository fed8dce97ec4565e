// The settings `nebular`, `log_u` and `ionising_stars`: the gas around the stars.
#pragma once

#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/report.h"
#include "libsunrise/stellar/template_set.h"

namespace sunrise {

Nebula load_nebula(const SfrhistOptions& settings,
                   const std::vector<StellarPopulation>& populations, Report& report);

// Doubles the terms. A star whose log U is NaN takes the median of the young ones.
void give_own_log_u(const SfrhistOptions& settings, const Nebula& nebula, std::vector<float> log_u,
                    TemplateSet& templates, Stars& stars, Report& report);

// Says how much light the stars have, and what became of that which ionises.
void report_light(const Nebula& nebula, const TemplateSet& templates, const Stars& stars,
                  Report& report);

}  // namespace sunrise
