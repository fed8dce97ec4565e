// The dust's temperatures and its light, with the heating by that light itself.
#pragma once

#include "libsunrise/core/progress.h"
#include "libsunrise/dust/emission/emission_table.h"
#include "libsunrise/transfer/heating/coarse_bands.h"
#include "libsunrise/transfer/heating/radiation_field.h"

namespace sunrise {

// The dust of a run. The cell table holds `mass`, and the optics are per Msun of it.
struct Medium {
  Octree tree;
  Matrix<double> mass;         // leaf, kind; Msun of dust
  std::vector<Optics> optics;  // by kind, at the channels
};

// A radiation field in bands, in W/m2/sr, and the optics with which it was traced.
struct BandField {
  RadiationField field;
  std::vector<Optics> optics;
};

// The first columns of the emitters' luminosity are the channels.
BandField trace_in_bands(const Medium& medium, const CellTable& cells, const Emitters& emitters,
                         const CoarseBands& bands, const Sampling& sampling,
                         const std::vector<Camera>& guides,
                         const std::function<void(double)>& progress);

struct HeatedDust {
  std::vector<CellEmission> glow;  // by kind
  Matrix<float> temperature;       // leaf, kind; K, of the mean grain
  double from_stars = 0;           // W absorbed
  double from_dust = 0;
  int rounds = 0;
  // By how much the dust's light was out of balance in the last round, over the absorbed starlight.
  double unsettled = 0;
};

inline constexpr double kSettled = 0.004;

// `glow` has an emission table for each kind of dust.
HeatedDust heat_dust(const Medium& medium, const CellTable& cells, const Emitters& stars,
                     const Channels& channels, std::vector<EmissionTable>& glow, Sampling sampling,
                     int most_rounds, const Progress& progress);

// Adds the shining cells, with templates padded by zeros to `columns`.
void add_dust_emitters(const Octree& tree, const std::vector<CellEmission>& glow, size_t columns,
                       Emitters& emitters);

}  // namespace sunrise
