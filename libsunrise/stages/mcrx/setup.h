// mcrx's files and settings, turned into dust and emitters.
#pragma once

#include "libsunrise/dust/infrared_template.h"
#include "libsunrise/io/job.h"
#include "libsunrise/io/transfer_file.h"
#include "libsunrise/transfer/dust_heating.h"

namespace sunrise {

enum class DustEmission { kNone, kTemplate, kEquilibrium, kStochastic };

struct Setup {
  Provenance provenance;
  Spectra spectra;
  Stars stars;                   // with ages only if they have birth clouds
  Matrix<int32_t> cell_terms;    // the grid's diffuse emission
  Matrix<double> cell_weight;    //
  Channels channels, dust_free;  // the two differ in the economy mode
  Medium medium;
  DustEmission emission = DustEmission::kNone;
  std::vector<Glow> glow;  // by kind, if the dust is heated
  InfraredTemplates infrared;
  // A digest of all that decides the expected result.
  uint64_t digest = 0;

  bool is_economy() const { return channels.continuum != dust_free.continuum; }
  bool is_heated() const {
    return emission == DustEmission::kEquilibrium || emission == DustEmission::kStochastic;
  }
  TransferAxes axes() const;
};

Channels channels_from(const Setting& settings, const Spectra& spectra);
DustEmission emission_from(const Setting& settings, const Spectra& spectra);

Setup read_setup(const Job& job, Report& report);

// The emitters but for the heated dust. Their luminosity has the columns of `channels`, and then,
// as it would be with no dust at all, those of `channels` again and those of `dust_free`.
Emitters make_emitters(const Setup& setup, const Setting& settings);

}  // namespace sunrise
