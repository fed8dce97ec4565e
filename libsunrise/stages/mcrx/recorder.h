// Hands what the cameras and cells gathered to the sink.
#pragma once

#include <map>

#include "libsunrise/stages/mcrx/reradiation.h"
#include "libsunrise/stages/mcrx/transfer_inputs.h"
#include "libsunrise/transfer/gather/gathered_planes.h"
#include "libsunrise/transfer/heating/observed_noise.h"
#include "libsunrise/transfer/tally/absorption.h"
#include "libsunrise/transfer/tally/calibration.h"

namespace sunrise {

class Recorder {
 public:
  Recorder(const TransferInputs& inputs, const Emitters& emitters, ResultSink& sink);

  // Turn each channel's luminosity into W. In the economy mode a wavelength stands for all the
  // starlight around it.
  const std::vector<double>& widths() const { return widths_; }
  // The share of the starlight that lies beyond the wavelengths, where its absorption is a guess.
  double share_beyond() const;

  // Call in this order. A camera that is not distant needs its tally without dust.
  void record_dust_free(const CameraTally& tally, const ChannelTables& colours,
                        const SamplingPlan& plan);
  void record_heating(const ObservedNoise& noise,
                      const std::vector<Camera>& cameras);  // borrows it
  void record_absorption(const Absorption& absorption, const ChannelTables& colours,
                         const SamplingPlan& plan);
  void record_camera(const CameraTally& tally, const ChannelTables& colours,
                     const SamplingPlan& plan, bool with_map);
  // The same for a camera whose image was gathered with so many rays. The tally has its spectra.
  void record_camera(const CameraTally& tally, const ChannelTables& colours,
                     const SamplingPlan& plan, bool with_map, const GatheredPlanes& planes,
                     double rays);
  void record_dust_free(const Camera& camera, const GatheredPlanes& planes);  // after that

  // By wavelength, what the heating adds to the error of a camera's spectrum; empty without one.
  std::span<const double> heating_error(const Camera& camera) const;

  std::map<std::string, RadialProfile> profiles;  // by camera; they go out with its spectra
  double emitted = 0, absorbed = 0;               // W of starlight
  std::vector<double> received;  // W, by each camera recorded, as if it were so in all directions

 private:
  // Of the starlight, at `count` columns of the emitters' luminosity, and from afar if a direction
  // is given.
  std::vector<double> starlight(size_t first, size_t count,
                                std::optional<Vec3> direction = {}) const;
  // By channel, what a distant camera receives through a grid that holds no dust.
  std::vector<double> unhindered(Vec3 direction, std::optional<Component> only = {}) const;
  void add_components(const CalibratedTally& calibrated, const CameraTally& tally, bool is_exact,
                      CameraSpectra& spectra) const;
  std::vector<double> as_spectrum(std::span<const double> by_channel) const;
  void add_dust_free(const CameraImportance& view, CameraSpectra& spectra) const;
  AddedNoise with_dust_free_noise(const CameraImportance& view, const AddedNoise& noise);
  void add_template(const Camera& camera, CameraSpectra& spectra);
  // Writes the spectra and the map, and returns what the dust's light adds to the cubes.
  std::pair<AddedLight, AddedNoise> record_spectra(const CameraTally& tally,
                                                   CalibratedTally& calibrated, bool with_map,
                                                   std::vector<StokesSpectra> stokes);
  // Writes the map, and returns what the template adds to the cubes, if there is one.
  std::pair<AddedLight, AddedNoise> record_reradiation(const Camera& camera, bool with_noise);

  const TransferInputs& inputs_;
  const Emitters& emitters_;
  ResultSink& sink_;
  std::map<size_t, std::vector<double>> dust_free_;  // by camera, at the dust-free channels
  std::vector<double> widths_;
  const ObservedNoise* emission_noise_ = nullptr;
  std::map<std::string, std::vector<double>> heating_errors_;  // of the spectra, by camera
  std::optional<Reradiation> reradiation_;
  TemplateLight template_;
  struct Samples {
    Matrix<float> values;  // pixel, plane; surface brightness over `unit`
    double unit = 1;
  };
  std::map<size_t, Samples> dust_free_noise_;  // by camera, in the economy mode
};

}  // namespace sunrise
