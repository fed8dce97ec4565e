// mcrx's `images: bands`: the planes that it is to make, and broadband's reading of them.
#pragma once

#include <memory>

#include "libsunrise/model/particles.h"
#include "libsunrise/model/results.h"
#include "libsunrise/stages/broadband/exposure.h"
#include "libsunrise/stages/broadband/telescope.h"

namespace sunrise {

// For a transfer of these spectra that is to be observed with these settings.
BandPlanes band_planes(const BroadbandOptions& settings, const ObservingTables& tables,
                       const Spectra& spectra, double snapshot_redshift);

// Refuses a telescope whose bands or lines the transfer has no images of. `all` lines are those
// that it has.
void fit_to_band_images(const TransferAxes& axes, const BroadbandOptions& settings,
                        Telescope& telescope, Report& report);

// `passed` is each line's share that the intergalactic medium lets through.
std::unique_ptr<PlaneSource> band_images(const ResultSource& transfer, const Telescope& telescope,
                                         const Camera& camera, std::span<const double> passed);

}  // namespace sunrise
