// mcrx's particles, grid and settings, turned into dust and emitters.
#pragma once

#include "libsunrise/formats/products/provenance.h"
#include "libsunrise/model/results.h"
#include "libsunrise/stages/mcrx/dust_masses.h"
#include "libsunrise/stages/mcrx/dust_models.h"
#include "libsunrise/stages/mcrx/kinematic_choice.h"
#include "libsunrise/transfer/heating/dust_heating.h"

namespace sunrise {

struct TransferInputs {
  Provenance provenance;
  Spectra spectra;
  Stars stars;
  Matrix<int32_t> cell_terms;    // the grid's diffuse emission
  Matrix<double> cell_weight;    //
  Channels channels, dust_free;  // the two differ in the economy mode
  Medium medium;
  DustEmission emission = DustEmission::kNone;
  std::vector<EmissionTable> glow;  // by kind, if the dust is heated
  InfraredTemplates infrared;
  // A digest of all that decides the expected result.
  uint64_t digest = 0;
  Gas gas;                             // if there are to be maps
  double cmb_temperature = 0;          // K, if the dust is heated
  std::vector<Camera> cameras;         // all those of the settings
  std::vector<size_t> sampled;         // the channels at which the pixels' noise is kept as samples
  std::vector<size_t> sampled_beyond;  // the same, of `dust_free`, beyond the economy mode's last
  double oldest_star = 0;              // yr; 0 if the stars have no ages
  Nuclei nuclei{};
  bool splits_components = false;
  ImageKind images = ImageKind::kCube;
  BandPlanes bands{};
  bool has_pixel_errors = false, has_profiles = false;
  Matrix<double> band_weights{};  // band, channel; with `magnitude_error`
  Matrix<float> cell_motion{};    // as Grid::motion; empty unless the run follows Doppler shifts
  KinematicChoice kinematics{};
  IfuAxes ifu{};
  bool is_polarised = false;

  bool is_economy() const { return channels.continuum != dust_free.continuum; }
  bool is_heated() const {
    return emission == DustEmission::kEquilibrium || emission == DustEmission::kStochastic;
  }
  TransferAxes axes() const;
  size_t cloud_column() const {
    return 2 * channels.size() + dust_free.size();
  }  // see make_emitters
};

void check_combinations(const McrxOptions& settings);  // of features that cannot go together

ImageKind images_from(const McrxOptions& settings);
bool needs_band_planes(const McrxOptions& settings);
Channels channels_from(const McrxOptions& settings, const Spectra& spectra);
std::vector<size_t> sampled_channels(const std::vector<double>& wavelength);

// Of the provenance it sets the facts alone.
TransferInputs make_inputs(Particles particles, Grid grid, const McrxOptions& settings,
                           const DustModels& models, Report& report, BandPlanes bands = {});

// The emitters but for the heated dust. Their luminosity has the columns of `channels`, and then,
// as it would be with no dust at all, those of `channels` again and those of `dust_free`. A last
// column has the W that their birth clouds absorb.
Emitters make_emitters(const TransferInputs& inputs, const McrxOptions& settings);
// The cells that are added to them next move as their dust does, if the run follows motions.
void move_with_cells(const TransferInputs& inputs, Emitters& emitters);
// Says where those emitters fall short of what the settings seem to promise.
void note_emitters(const TransferInputs& inputs, const McrxOptions& settings, Report& report);

}  // namespace sunrise
