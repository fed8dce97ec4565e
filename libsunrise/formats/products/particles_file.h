// The file that sfrhist writes, or that a user writes in its place.
#pragma once

#include <filesystem>

#include "libsunrise/formats/products/provenance.h"
#include "libsunrise/model/particles.h"

namespace sunrise {

// Reads in parts, so that a stage loads only what it uses. Every part is checked for shape, range
// and NaN.
class ParticlesFile {
 public:
  explicit ParticlesFile(const std::filesystem::path& path);

  const Provenance& provenance() const { return provenance_; }
  size_t star_count() const;
  size_t gas_count() const;

  Spectra spectra() const;
  Stars emitting_stars() const;  // position, radius, templates and weight alone
  Stars stars() const;
  std::vector<float> star_ages() const;  // empty if the file has none
  Gas dusty_gas() const;                 // position, radius, mass and metallicity alone
  Gas gas() const;
  Nuclei nuclei() const;
  std::vector<float> star_age_spreads()
      const;  // empty if there are none                       // empty if the file has none

 private:
  Hdf5Reader file_;
  Provenance provenance_;
};

// Sets the provenance's scene_id and facts from the particles.
void write_particles(const std::filesystem::path& path, const Particles& particles,
                     Provenance provenance);

}  // namespace sunrise
