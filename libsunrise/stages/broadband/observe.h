// broadband's work: a transfer's spectra, through the filters, onto the detector.
#pragma once

#include "libsunrise/core/progress.h"
#include "libsunrise/model/results.h"
#include "libsunrise/stages/broadband/exposure.h"
#include "libsunrise/stages/broadband/telescope.h"

namespace sunrise {

struct ObservedImages {
  Observation observation;
  std::vector<CameraImages> cameras;
};

ObservedImages observe(const ResultSource& transfer, const BroadbandOptions& settings,
                       const ObservingTables& tables, Report& report);

// The same in two steps, for a caller that takes one camera at a time.
Telescope telescope_for(const ResultSource& transfer, const BroadbandOptions& settings,
                        const ObservingTables& tables, Report& report);

// `cube` is wavelength, y, x, in MJy/sr on the camera's own pixels; empty unless it is wanted.
using TakeImages =
    std::function<void(const Camera& camera, CameraImages images, std::span<const float> cube)>;
// With `take_plane`, the planes go there as they are made, and `take` gets all the rest.
void observe_cameras(const ResultSource& transfer, const Telescope& telescope, bool wants_cubes,
                     const TakeImages& take, Report& report, const Progress& progress = no_progress,
                     const TakePlane& take_plane = {});

// The most memory that this takes for one camera, with a `take_plane`.
double observing_bytes(const ResultSource& transfer, const Telescope& telescope,
                       const Camera& camera, bool wants_cube);

}  // namespace sunrise
