// mcrx's note on cells that will show in the images.
#pragma once

#include "libsunrise/stages/mcrx/transfer_inputs.h"

namespace sunrise {

// A cell shows if it is in the frame, many pixels wide, and thick near V. Names the camera that
// sees the most such cells.
void note_coarse_cells(const TransferInputs& inputs, Report& report);

}  // namespace sunrise
