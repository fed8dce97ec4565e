// The file that mcrx writes. Cubes are too large to hold all at once, so it is written camera by
// camera. Empty members are left out of the file.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/core/camera.h"
#include "libsunrise/core/matrix.h"
#include "libsunrise/io/hdf5.h"
#include "libsunrise/io/provenance.h"

namespace sunrise {

struct TransferAxes {
  std::vector<double> wavelength;  // micron
  std::vector<std::string> line_name;
  std::vector<double> line_wavelength;  // micron
  // Economy mode: the wavelengths of the dust-free light in the groups "full_spectrum". Spectra and
  // cubes then hold the continuum alone; otherwise each line is also added to its wavelength's bin.
  std::vector<double> full_wavelength;
};

// What a camera receives, as 4 pi d^2 times flux, in or out of the frame.
struct CameraSpectra {
  std::vector<double> sed, sed_error, sed_dust_free;  // W/micron
  Matrix<double> sed_by_order, sed_by_order_error;    // scatterings, wavelength; starlight alone
  std::vector<double> sed_dust_emission;              // the part of `sed` that dust emitted
  std::vector<double> full_sed_dust_free;             // economy mode
  std::vector<double> line_luminosity, line_luminosity_error, line_luminosity_dust_free;  // W
};

enum class CubeKind {
  kTotal,         // cube; W/m2/micron/sr, as are the next four
  kError,         // cube_error
  kDustFree,      // cube_dust_free
  kOrder,         // cube_order_N
  kFullDustFree,  // full_spectrum/cube_dust_free
  kLines,         // line_cube: y, x, line; W/m2/sr
  kLinesDustFree  // line_cube_dust_free
};

// The path of a camera's cube in the file.
std::string cube_path(const Camera& camera, CubeKind kind, int order = 0);

// A cube in memory. Pixels, x fastest, lie `stride` floats apart, and each begins with as many
// values as the cube has planes.
struct CubeView {
  const float* values;
  size_t stride;
  // For each pixel, 0 if it is known to be dark; its values are then not read.
  std::span<const uint8_t> lit;
};

// One plane of a camera, such as a map of stellar mass.
struct CameraMap {
  std::string name, units;
  std::vector<float> values;  // y, x
};

struct EnergyBudget {
  std::vector<double> emitted, absorbed;  // W/micron, of starlight
  std::vector<double> cell_absorbed;      // leaf; W
};

struct MeanIntensity {
  std::vector<double> wavelength;  // micron; the middle of each band
  std::vector<double> edges;       // micron; one more than there are bands
  Matrix<float> values;            // leaf, band; W/m2/micron/sr
};

class TransferWriter {
 public:
  TransferWriter(const std::filesystem::path& path, TransferAxes axes,
                 const std::vector<Camera>& cameras);

  void write_spectra(const Camera& camera, const CameraSpectra& spectra);
  void write_cube(const Camera& camera, CubeKind kind, const CubeView& cube, int order = 0);
  void write_map(const Camera& camera, const CameraMap& map);
  void write_budget(const EnergyBudget& budget);
  void write_mean_intensity(const MeanIntensity& intensity);
  void write_cell_values(std::string_view name, std::span<const float> values,
                         std::string_view units);
  // A figure of the run as a root attribute, such as the rays traced or the noise reached.
  void write_figure(std::string_view name, double value);
  void commit(const Provenance& provenance);

 private:
  Hdf5Writer file_;
  TransferAxes axes_;
};

}  // namespace sunrise
