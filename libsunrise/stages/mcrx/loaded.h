// All that can refuse an mcrx job, before anything is written.
#pragma once

#include <map>

#include "libsunrise/stages/mcrx/transfer_inputs.h"

namespace sunrise {

struct Loaded {
  explicit Loaded(const Job& job);

  Report report;
  TransferInputs inputs;
  std::vector<Camera> chosen;                  // the cameras that this job makes
  std::optional<Hdf5Reader> earlier;           // the file of the setting `add_to`
  std::map<std::string, double> earlier_rays;  // by its groups
  CellTable cells;
  Emitters emitters;
};

}  // namespace sunrise
