// Writes what the cameras and cells gathered into the transfer file.
#pragma once

#include <map>

#include "libsunrise/stages/mcrx/develop.h"
#include "libsunrise/stages/mcrx/setup.h"
#include "libsunrise/transfer/absorption.h"

namespace sunrise {

class Recorder {
 public:
  Recorder(const Setup& setup, const Emitters& emitters, TransferWriter& writer);

  // Call in this order. A camera that is not distant needs its exposure without dust.
  void record_dust_free(const Exposure& exposure, const Colours& colours, const Plan& plan);
  void record_absorption(const Absorption& absorption, const Colours& colours, const Plan& plan);
  void record_camera(const Exposure& exposure, const Colours& colours, const Plan& plan,
                     bool with_map);

  double emitted = 0, absorbed = 0;  // W of starlight
  std::vector<double> received;  // W, by each camera recorded, as if it were so in all directions

 private:
  // Of the starlight, at `count` columns of the emitters' luminosity, and from afar if a direction
  // is given.
  std::vector<double> starlight(size_t first, size_t count,
                                std::optional<Vec3> direction = {}) const;
  std::vector<double> as_spectrum(std::span<const double> by_channel) const;
  void add_dust_free(const View& view, CameraSpectra& spectra) const;

  const Setup& setup_;
  const Emitters& emitters_;
  TransferWriter& writer_;
  std::map<size_t, std::vector<double>> dust_free_;  // by camera, at the dust-free channels
  std::vector<double> cell_absorbed_, infrared_template_;
};

}  // namespace sunrise
