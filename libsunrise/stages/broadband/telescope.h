// The observer, the filters and the detector, from broadband's settings.
#pragma once

#include "libsunrise/formats/products/images_file.h"
#include "libsunrise/model/cosmology.h"
#include "libsunrise/photometry/detector.h"
#include "libsunrise/photometry/passband.h"

namespace sunrise {

struct Band {
  Passband passband;
  double psf_fwhm = 0;              // arcsec
  FitsImage psf;                    // empty for none
  double sky_noise = 0;             // MJy/sr
  std::optional<Passband> at_rest;  // none if the filter then reaches beyond the wavelengths
};

struct Telescope {
  Observation observation;
  std::vector<Band> bands;
  double pixel_scale = 0;  // arcsec; 0 keeps the cameras' pixels
  bool intergalactic = true;
  uint64_t seed = 0;
  Cosmology cosmology;

  // For an image of this camera, in a band or, without one, unblurred.
  Instrument instrument(const Camera& camera, const Band* band) const;
};

// `wavelength` is that of the spectra, in the rest frame.
Telescope make_telescope(const Setting& settings, std::vector<double> wavelength,
                         double snapshot_redshift, Report& report);
// With bands that take each of these lines at its own wavelength.
Telescope make_telescope(const Setting& settings, std::vector<double> wavelength,
                         double snapshot_redshift, Report& report, std::span<const double> lines);

}  // namespace sunrise
