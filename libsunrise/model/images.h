// What a telescope makes of a transfer.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/model/camera.h"
#include "libsunrise/model/kinematics.h"
#include "libsunrise/model/stokes.h"

namespace sunrise {

struct Observation {
  std::vector<std::string> filters, lines;
  std::vector<double> pivot;       // micron, by filter
  std::vector<double> wavelength;  // micron, in the rest frame
  double redshift = 0;
  double distance = 0;  // kpc; the luminosity distance, which is 10 pc for absolute magnitudes
  double right_ascension = 0, declination = 0;  // degrees; of the images' middle
  std::vector<double> line_wavelength{};        // micron, in the rest frame; by line, or empty
  // The lines that have images, as rising indices. Without a value, all have.
  std::optional<std::vector<size_t>> imaged_lines{};
  // Arcsec, by filter, with 0 for the cameras' own pixels. Empty if all filters have the same.
  std::vector<double> pixel_scales{};
  bool has_components = false, has_images = true;
  std::vector<double> apertures{};    // kpc; their radii. None unless the transfer has profiles
  std::optional<double> dust_mass{};  // Msun, in the grid
  KinematicAxes kinematics{};
  bool has_polarisation = false;

  size_t line_images() const { return imaged_lines ? imaged_lines->size() : lines.size(); }
  size_t line_of_image(size_t image) const { return imaged_lines ? (*imaged_lines)[image] : image; }

  // Of surface brightness. Per unit wavelength there is one more power of 1 + z.
  double dimming() const { return 1 / std::pow(1 + redshift, 4); }
  double to_megajansky() const { return 1e-6 / std::pow(1 + redshift, 5); }  // from a Passband's Jy

  double arcsec_per_kpc() const {
    return 3600 / units::kDegree * (1 + redshift) * (1 + redshift) / distance;
  }
};

// No file holds a NaN or an infinity. These stand for the magnitudes of a band without light, and
// for a figure that cannot be had. An array that may hold one names it as its `missing_value`.
inline constexpr double kDarkMagnitude = 99, kNoFigure = -99;

// Empty members are left out of the files.
struct CameraImages {
  Camera camera;                                        // with the detector's pixels
  std::vector<Matrix<double>> image, error, dust_free;  // by filter; MJy/sr
  std::vector<Matrix<double>> line_image;               // by imaged line; W/m2/sr
  // By filter, in AB magnitudes.
  std::vector<double> magnitude, magnitude_error, magnitude_dust_free, frame_magnitude, attenuation;
  std::vector<double> line_flux;                              // W/m2
  std::vector<double> sed, sed_dust_free;                     // W/micron, in the rest frame
  double ultraviolet_slope = NAN, infrared_luminosity = NAN;  // -; W, from 8 to 1000 micron
  double balmer_decrement = NAN;
  std::vector<double> absolute_magnitude;  // by filter, in the rest frame
  // By filter, if they differ in their pixels. Those of `camera` are then the lines' alone.
  std::vector<Camera> detectors{};
  // A row for each component, if the transfer split them.
  Matrix<double> magnitude_by_component{}, magnitude_by_component_error{}, sed_by_component{};
  Matrix<double> aperture_magnitude{}, aperture_magnitude_error{};  // aperture, filter
  std::vector<double> half_light_radius{};                          // kpc, by filter
  // On the pixels of `own_camera`, which is the transfer's.
  std::vector<KinematicArray> kinematics{};
  Camera own_camera{};
  ObservedCube ifu{};
  // With polarisation: the planes as `image` and `error`, and what is known of all the light.
  std::vector<Matrix<double>> q{}, q_error{}, u{}, u_error{};
  struct Stokes {
    std::vector<double> over_i, over_i_error;  // by filter; kNoFigure in a dark one
    std::vector<double> sed;
  };
  std::vector<Stokes> stokes{};

  const Camera& detector(size_t filter) const {
    return detectors.empty() ? camera : detectors[filter];
  }
};

// A camera's stacks of planes.
enum class Layer { kImage, kError, kDustFree, kLine, kQ, kQError, kU, kUError };
inline constexpr std::array kLayers{Layer::kImage, Layer::kError, Layer::kDustFree,
                                    Layer::kLine,  Layer::kQ,     Layer::kQError,
                                    Layer::kU,     Layer::kUError};

struct LayerPair {
  Layer image, error;
};
inline constexpr std::array<LayerPair, kStokes> kStokesLayers{
    {{Layer::kQ, Layer::kQError}, {Layer::kU, Layer::kUError}}};

constexpr bool is_error(Layer layer) {
  return layer == Layer::kError || layer == Layer::kQError || layer == Layer::kUError;
}
// Which of Q and U a layer belongs to, if either.
constexpr std::optional<size_t> stokes_of(Layer layer) {
  if (layer < Layer::kQ) return std::nullopt;
  return layer < Layer::kU ? 0 : 1;
}

inline auto stack_of(Layer layer) {
  constexpr std::array kStacks{&CameraImages::image,     &CameraImages::error,
                               &CameraImages::dust_free, &CameraImages::line_image,
                               &CameraImages::q,         &CameraImages::q_error,
                               &CameraImages::u,         &CameraImages::u_error};
  return kStacks[static_cast<size_t>(layer)];
}

// One plane of a stack, as the files hold it.
struct ImagePlane {
  Layer layer;
  size_t index, count;
  std::span<const float> values;  // y, x
};

}  // namespace sunrise
