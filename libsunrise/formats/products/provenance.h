// The root attributes by which each of our files says what it is and how it was made.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/io/settings/settings.h"
#include "libsunrise/model/particles.h"
#include "libsunrise/model/report.h"

namespace sunrise {

enum class Format { kParticles, kGrid, kTransfer, kImages, kCheckpoint };

std::string_view program_version();

struct Provenance {
  std::map<std::string, std::string> settings;  // JSON by stage; attributes "settings_STAGE"
  std::vector<std::string> warnings;            // each begins with its stage
  // A digest of the gas that the file descends from, which ties a grid to its particles. Empty in
  // a user's own file.
  std::string scene_id;
  SnapshotFacts facts;
  std::vector<std::string> citations{};

  // Takes over what the stages behind another input recorded.
  void merge(const Provenance& other);
  void add_stage(std::string_view stage, const Setting& section, const Report& report);
};

// Refuses another stage's file and a newer format version. A user's own file may lack every
// attribute.
Provenance read_provenance(const Hdf5Reader& file, Format expected);
// The last step before a commit. It refuses a file that holds a NaN or an infinity.
void write_provenance(Hdf5Writer& file, Format format, const Provenance& provenance);
// A file has version 2 only if it holds what a reader of version 1 would miss.
void write_provenance(Hdf5Writer& file, Format format, const Provenance& provenance, int version);

}  // namespace sunrise
