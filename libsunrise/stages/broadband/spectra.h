// A camera's light at every wavelength, whether mcrx traced them all or, in the economy mode, a
// few.
#pragma once

#include "libsunrise/model/channels.h"
#include "libsunrise/model/results.h"
#include "libsunrise/photometry/economy.h"
#include "libsunrise/photometry/passband.h"

namespace sunrise {

// Spectra in the rest frame, lines included. Any may be empty, if it is dark or was not computed.
struct FullSpectra {
  std::span<const double> light, error, dust_free, lines;
  std::span<const double> line_errors, dust_free_lines;
  // The first three without the lines, which a filter takes at their own wavelengths.
  std::span<const double> continuum, continuum_error, dust_free_continuum;
  std::span<const double> line_correlation;  // of the whole spectrum alone
};

// In Jy for each W/m2 of the spectra.
struct BandLight {
  double light, error, dust_free;
};

BandLight light_in(const Passband& band, const FullSpectra& spectra);

class CameraLight {
 public:
  // With `stokes`, that of Q or U in place of the light, which the economy mode cannot give.
  CameraLight(const ResultSource& transfer, const Camera& camera,
              std::optional<size_t> stokes = {});

  bool has_errors() const { return has_errors_; }
  bool has_dust_free() const { return has_dust_free_; }

  // Calls `take` with the whole spectrum, in W/micron.
  void for_total(const std::function<void(const FullSpectra&)>& take) const;
  // The same for each component in turn, if the transfer has them.
  void for_each_component(const std::function<void(const FullSpectra&)>& take) const;
  // Calls `take`, from many threads, for the pixels that are not dark, in W/m2/micron/sr.
  void for_each_pixel(const std::function<void(size_t pixel, const FullSpectra&)>& take) const;

 private:
  using Take = std::function<void(const FullSpectra&)>;
  struct Infrared {  // multiplies the template
    double power = 0, error = 0;
  };

  CubeKind own(CubeKind of_light) const {
    return stokes_ ? stokes_kind(of_light, *stokes_) : of_light;
  }
  void part_lines(FullSpectra given, const Take& take) const;
  void interpolate(FullSpectra given, Infrared infrared, std::optional<size_t> pixel,
                   const Take& take) const;

  const ResultSource& transfer_;
  const Camera& camera_;
  std::optional<size_t> stokes_;
  bool has_errors_, has_dust_free_;
  std::optional<EconomyInterpolation> economy_;
  std::vector<Channels::LineBin> line_bins_;  // with the lines counted from 0
  std::vector<uint8_t> has_line_;             // by bin
  TemplateLight template_;
  std::vector<double> reradiated_, reradiated_errors_, dust_free_errors_;
};

}  // namespace sunrise
