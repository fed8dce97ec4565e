// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/stages/broadband/telescope.h"

namespace sunrise {

inline Telescope make_telescope(const Setting& settings, std::vector<double> wavelength,
                                double snapshot_redshift, Report& report) {
  return make_telescope(settings, load_observing_tables(settings), std::move(wavelength), {},
                        snapshot_redshift, report);
}

}  // namespace sunrise
