// What a user should know of a transfer file that is observed in this way.
#pragma once

#include "libsunrise/model/results.h"
#include "libsunrise/stages/broadband/telescope.h"

namespace sunrise {

void note_gaps(const ResultSource& transfer, const Telescope& telescope, Report& report);

// Cites the model if it dims anything that is written, and says where it does not hold.
void note_intergalactic(const Telescope& telescope, bool has_cubes, Report& report);

std::string imaged_lines_in_words(const Observation& observation);

// The filters under which a camera's spectrum has too few wavelengths.
void note_coarse_spectrum(const Telescope& telescope, std::span<const double> spectrum,
                          Report& report);

// The bands in which a camera has no light.
void note_dark_bands(const Observation& observation, const CameraImages& images, Report& report);

}  // namespace sunrise
