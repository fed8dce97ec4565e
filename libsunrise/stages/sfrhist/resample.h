// The setting `young_stars: resample`. stellar/young_stars.h has the method.
#pragma once

#include "libsunrise/snapshot/gather.h"
#include "libsunrise/stellar/template_set.h"

namespace sunrise {

// Up to this many gas particles, or young ones, each gets a star of every age.
inline constexpr size_t kWholeParents = 50'000;

// The stars must have their spectra and radii. Those of under 100 Myr give way to the resampled
// ones, which follow the rest. `log_u` is by star, or empty.
void resample_young_stars(const SfrhistOptions& settings, const Gas& gas, TemplateSet& templates,
                          Stars& stars, std::vector<float>& log_u, Report& report);

}  // namespace sunrise
