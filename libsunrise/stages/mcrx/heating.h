// The course of the dust's heating within a run: its rays, its time, and what is said of it.
#pragma once

#include "libsunrise/stages/mcrx/pass_controller.h"
#include "libsunrise/stages/mcrx/transfer_inputs.h"
#include "libsunrise/transfer/heating/observed_noise.h"
#include "libsunrise/transfer/tally/calibration.h"

namespace sunrise {

class RunHeating {
 public:
  RunHeating(const McrxOptions& settings, TransferInputs& inputs, const CellTable& cells,
             Emitters& emitters, const Sampling& sampling);

  // Adds the heated dust to the emitters, and returns all else that came of it. With the setting
  // `noise`, it takes the rays that all these cameras need.
  HeatedDust carry_out(const std::vector<Camera>& cameras, PassController& controller,
                       Report& report);

  const ObservedNoise& noise() const { return *noise_; }

 private:
  void trace_rounds(PassController& controller, double deadline);
  std::vector<double> undimmed_light() const;
  double image_noise(const Camera& camera) const;
  double magnitude_error(const std::vector<Camera>& cameras) const;
  double magnitude_bias() const;
  void note_bias(Report& report) const;
  void note_loss(Report& report) const;
  void describe(const HeatedDust& dust, Report& report) const;

  const McrxOptions& settings_;
  TransferInputs& inputs_;
  const CellTable& cells_;
  Emitters& emitters_;
  double wanted_rays_;
  DustHeater heater_;
  std::optional<ObservedNoise> noise_;
  std::vector<ObservedNoise::Seen> seen_;  // by a few of the cameras
};

// What the heating adds to the noise of a camera's pixels, with samples at these channels.
AddedNoise pixel_noise(const ObservedNoise& noise, const Camera& camera,
                       const std::vector<size_t>& sampled);

}  // namespace sunrise
