// Q and U through the filters, which are as linear in them as in the light itself.
#pragma once

#include "libsunrise/stages/broadband/spectra.h"
#include "libsunrise/stages/broadband/telescope.h"

namespace sunrise {

// Of all the camera's light, which `total` is.
void measure_stokes_totals(const ResultSource& transfer, const Telescope& telescope,
                           const FullSpectra& total, CameraImages& result);

// From a transfer's cubes into the planes that `result` has. A `cube` that holds I gets Q and U
// after it. `passed` is each line's intergalactic transmission.
void measure_stokes_pixels(const ResultSource& transfer, const Telescope& telescope,
                           std::span<const double> passed, std::vector<float>& cube,
                           CameraImages& result);

}  // namespace sunrise
