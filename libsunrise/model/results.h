// What a transfer gives, and the two ends through which that passes: to a file, or in memory.
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/model/band_planes.h"
#include "libsunrise/model/camera.h"
#include "libsunrise/model/component.h"
#include "libsunrise/model/kinematics.h"
#include "libsunrise/model/radial_profile.h"
#include "libsunrise/model/stokes.h"

namespace sunrise {

struct TransferAxes {
  std::vector<double> wavelength;  // micron
  std::vector<std::string> line_name;
  std::vector<double> line_wavelength;  // micron
  // Economy mode: the wavelengths of the dust-free light in the groups "full_spectrum". Spectra and
  // cubes then hold the continuum alone; otherwise each line is also added to its wavelength's bin.
  std::vector<double> full_wavelength;
  std::vector<double> sampled_wavelength;  // those of cube_noise, each once
  bool has_components = false;
  ImageKind images = ImageKind::kCube;
  BandPlanes bands{};
  bool has_profiles = false;  // of the distant cameras
  KinematicAxes kinematics{};
  IfuAxes ifu{};
  bool has_polarisation = false;
};

// What a camera receives, as 4 pi d^2 times flux, in or out of the frame.
struct CameraSpectra {
  std::vector<double> sed, sed_error, sed_dust_free;  // W/micron
  Matrix<double> sed_by_order, sed_by_order_error;    // scatterings, wavelength; starlight alone
  std::vector<double> sed_dust_emission;              // the part of `sed` that dust emitted
  std::vector<double> full_sed_dust_free;             // economy mode
  std::vector<double> line_luminosity, line_luminosity_error, line_luminosity_dust_free;  // W
  std::optional<double> balmer_decrement;
  // With an infrared template, one value each: the W that it is multiplied by.
  std::vector<double> reradiated_luminosity, reradiated_luminosity_error;
  std::vector<double> line_correlation;  // of its noise with that of the continuum beside it
  Matrix<double> sed_by_component{}, sed_by_component_error{};  // component, wavelength
  RadialProfile profile{};
  std::vector<StokesSpectra> stokes{};  // none without polarisation
};

enum class CubeKind {
  kTotal,
  kError,
  kDustFree,
  kOrder,
  kFullDustFree,
  kLines,
  kLinesDustFree,
  kLinesError,
  kNoise,
  kBands,
  kBandsError,
  kBandsDustFree,
  kImagedLines,
  kImagedLinesError,
  kImagedLinesDustFree,
  kIfu,
  kIfuError,
  kFirstStokes  // and those after it: see stokes_kind
};

// The one list of a camera's cubes, in the order of CubeKind. docs/files.md says what each holds.
struct CubeFacts {
  const char* name;       // an order's number follows it
  std::string_view axis;  // the third, after y and x
};
inline constexpr std::array<CubeFacts, 33> kCubes{
    {{"cube", "wavelength"},
     {"cube_error", "wavelength"},
     {"cube_dust_free", "wavelength"},
     {"cube_order_", "wavelength"},
     {"full_spectrum/cube_dust_free", "full_wavelength"},
     {"line_cube", "line"},
     {"line_cube_dust_free", "line"},
     {"line_cube_error", "line"},
     {"cube_noise", "sample"},
     {"band_cube", "band"},
     {"band_cube_error", "band"},
     {"band_cube_dust_free", "band"},
     {"imaged_line_cube", "imaged_line"},
     {"imaged_line_cube_error", "imaged_line"},
     {"imaged_line_cube_dust_free", "imaged_line"},
     {"ifu_cube", "ifu_wavelength"},
     {"ifu_relative_error", "ifu_block"},
     {"cube_q", "wavelength"},
     {"cube_q_error", "wavelength"},
     {"line_cube_q", "line"},
     {"line_cube_q_error", "line"},
     {"band_cube_q", "band"},
     {"band_cube_q_error", "band"},
     {"imaged_line_cube_q", "imaged_line"},
     {"imaged_line_cube_q_error", "imaged_line"},
     {"cube_u", "wavelength"},
     {"cube_u_error", "wavelength"},
     {"line_cube_u", "line"},
     {"line_cube_u_error", "line"},
     {"band_cube_u", "band"},
     {"band_cube_u_error", "band"},
     {"imaged_line_cube_u", "imaged_line"},
     {"imaged_line_cube_u_error", "imaged_line"}}};

inline const CubeFacts& facts_of(CubeKind kind) { return kCubes.at(static_cast<size_t>(kind)); }

// The cube of Q or U that goes with one of the light, or of its error.
CubeKind stokes_kind(CubeKind of_light, size_t parameter);

// A cube, pixel by pixel. Both functions are called from many threads.
struct CubeView {
  std::function<bool(size_t pixel)> is_lit;
  std::function<void(size_t pixel, std::span<float> planes)> fill;  // for lit pixels, in `unit`
  // Other than 1 where a float could not hold the values. They are then written as doubles.
  double unit = 1;
};

// One plane of a camera, such as a map of stellar mass.
struct CameraMap {
  std::string name, units;
  std::vector<double> values;  // y, x
};

struct EnergyBudget {
  std::vector<double> emitted, absorbed;  // W/micron, of starlight
  std::vector<double> cell_absorbed;      // leaf; W
};

struct MeanIntensity {
  std::vector<double> wavelength;  // micron; the middle of each band
  std::vector<double> edges;       // micron; one more than there are bands
  Matrix<float> values;            // leaf, band; W/m2/micron/sr over `unit`
  double unit = 1;
};

// The template of a galaxy whose absorbed power is known to within an error.
struct TemplateLight {
  std::vector<double> spectrum;  // per micron, for 1 W
  std::vector<double> response;  // d(watts spectrum) / d(watts), in which the dust also gets warmer
  double watts = 0, error = 0;

  // In W/micron, of the light from a part of the power, such as a pixel's.
  double error_of(size_t wavelength, double part, double part_error) const;
};

// A rectangle of pixels.
struct TilePlace {
  size_t row, column, rows, columns;
};

size_t planes_of(CubeKind kind, const TransferAxes& axes);

// Cubes are too large to hold all at once, so a transfer hands them over camera by camera. Empty
// members stand for what was not asked for. A null camera stands for the cells.
class ResultSink {
 public:
  virtual ~ResultSink() = default;

  virtual void begin(TransferAxes axes, const std::vector<Camera>& cameras) = 0;
  // The rays behind what comes next.
  virtual void set_rays(const Camera* camera, double rays) = 0;
  // A single number, such as the noise reached.
  virtual void set_figure(const Camera* camera, const std::string& name, double value) = 0;

  virtual void write_spectra(const Camera& camera, const CameraSpectra& spectra) = 0;
  virtual void write_cube(const Camera& camera, CubeKind kind, const CubeView& cube,
                          int order = 0) = 0;
  virtual void write_map(const Camera& camera, const CameraMap& map) = 0;
  virtual void write_budget(const EnergyBudget& budget) = 0;
  virtual void write_mean_intensity(const MeanIntensity& intensity) = 0;
  virtual void write_temperatures(const Matrix<float>& temperature) = 0;  // leaf, kind; K
  virtual void write_template_light(const TemplateLight& light) = 0;
  virtual void write_kinematics(const Camera& /*camera*/, const KinematicArray& /*array*/) {}
};

// What broadband needs of a transfer.
class ResultSource {
 public:
  virtual ~ResultSource() = default;

  virtual const TransferAxes& axes() const = 0;
  virtual const std::vector<Camera>& cameras() const = 0;
  bool is_economy() const { return !axes().full_wavelength.empty(); }
  const std::vector<double>& all_wavelengths() const {
    return is_economy() ? axes().full_wavelength : axes().wavelength;
  }

  virtual std::optional<double> figure(const std::string& name) const = 0;  // of the cells
  virtual TemplateLight template_light() const = 0;  // empty unless the dust's light is that
  virtual CameraSpectra spectra(const Camera& camera) const = 0;
  virtual std::vector<double> map(const Camera& camera,
                                  const std::string& name) const = 0;  // or empty

  virtual std::vector<KinematicArray> kinematics(const Camera& /*camera*/) const { return {}; }

  virtual bool has_cube(const Camera& camera, CubeKind kind) const = 0;
  // Tiles that cover the image, in the shape that is quickest to read from this cube.
  virtual std::vector<TilePlace> tiles(const Camera& camera, CubeKind kind) const = 0;
  // Pixel, plane. Empty if the tile is dark.
  virtual std::vector<double> read_tile(const Camera& camera, CubeKind kind,
                                        const TilePlace& tile) const = 0;
};

}  // namespace sunrise
