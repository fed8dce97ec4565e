// The filters and point spread functions that broadband's settings name. They are read once, and
// serve any number of galaxies.
#pragma once

#include "libsunrise/io/fits.h"
#include "libsunrise/io/settings/options.h"
#include "libsunrise/model/report.h"
#include "libsunrise/photometry/passband.h"
#include "libsunrise/stages/loaded_for.h"

namespace sunrise {

struct ObservingTables {
  struct Entry {
    Filter filter;
    double psf_fwhm = 0;     // arcsec
    FitsImage psf;           // empty for none
    double sky_noise = 0;    // MJy/sr
    double pixel_scale = 0;  // arcsec; 0 unless the filter has its own
    size_t item = 0;         // of the setting `filters`
    bool is_of_instrument = false;
  };
  std::vector<Entry> entries;  // those of the setting `filters`, or else the default ones
  Report notes;                // for the report of each galaxy

  LoadedFor loaded_for;

  void require_for(const BroadbandOptions& settings) const;
};

ObservingTables load_observing_tables(const BroadbandOptions& settings);

}  // namespace sunrise
