// mcrx's `polarisation`: the dusts that can have it, and how Q and U reach the sink.
#pragma once

#include "libsunrise/stages/mcrx/transfer_inputs.h"
#include "libsunrise/transfer/gather/gathered_planes.h"

namespace sunrise {

// A dust's table as the settings have it scatter: with its matrix if there is `polarisation`, and
// else without. `entry` counts in the setting `dust`.
Optics scattering_as_set(Optics table, const McrxOptions& settings, size_t entry);

// Of a tally that has them.
std::vector<StokesSpectra> stokes_spectra(const CameraTally& tally, const ChannelTables& colours,
                                          size_t rays_in_pass, size_t continuum);
void record_stokes_cubes(const TransferInputs& inputs, const CameraTally& tally,
                         const ChannelTables& colours, size_t rays_in_pass, ResultSink& sink);
void record_stokes_cubes(const TransferInputs& inputs, const Camera& camera,
                         const GatheredPlanes& planes, ResultSink& sink);

}  // namespace sunrise
