// What an item of the setting `filters` stands for: a built-in filter, a file, an instrument or a
// flat band.
#pragma once

#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/report.h"
#include "libsunrise/photometry/passband.h"

namespace sunrise {

struct ItemFilters {
  std::vector<Filter> filters;
  bool is_instrument = false;
};

ItemFilters load_filters(const BroadbandOptions::Filter& item, Report& report);

}  // namespace sunrise
