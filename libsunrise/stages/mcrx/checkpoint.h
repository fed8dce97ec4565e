// The sums of a run in progress. Cameras do not depend on each other, so each has a file of its
// own.
#pragma once

#include <filesystem>

#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/transfer/gather/scattered_light.h"
#include "libsunrise/transfer/heating/dust_heater.h"
#include "libsunrise/transfer/tally/absorption.h"
#include "libsunrise/transfer/tally/camera_tally.h"

namespace sunrise {

class Checkpoint {
 public:
  // Only a run with the same `digest` takes up what was saved.
  Checkpoint(const std::filesystem::path& output, uint64_t digest);

  void save(const CameraTally& tally, size_t goal) const;
  void save(const Absorption& absorption) const;
  void save(const HeatingState& heating) const;
  // Of the camera of this number, on its way to so many rays.
  void save(size_t camera, double rays, const ScatteredLight& light) const;
  // Return false, and change nothing, if there is nothing of this run.
  bool restore(CameraTally& tally, size_t& goal) const;
  bool restore(Absorption& absorption) const;
  bool restore(DustHeater& heater) const;
  bool restore(size_t camera, double rays, ScatteredLight& light) const;
  std::optional<double> gathered_rays(size_t camera) const;  // those that it was on its way to

  // The same folder, with other files for the cameras.
  Checkpoint without_dust() const;

  void require_room() const;  // throws Error if something else has the folder's name
  void remove() const;

 private:
  std::string name_of(const CameraTally& tally) const;
  Hdf5Writer begin(const std::string& name, size_t passes) const;
  std::optional<Hdf5Reader> open(const std::string& name) const;

  std::filesystem::path folder_;
  std::string digest_, camera_suffix_;
};

}  // namespace sunrise
