// The file that mcrx writes. Cubes are too large to hold all at once, so it is written camera by
// camera. Empty members are left out of the file.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/dust/emission/infrared_template.h"
#include "libsunrise/formats/products/provenance.h"
#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/model/camera.h"

namespace sunrise {

struct TransferAxes {
  std::vector<double> wavelength;  // micron
  std::vector<std::string> line_name;
  std::vector<double> line_wavelength;  // micron
  // Economy mode: the wavelengths of the dust-free light in the groups "full_spectrum". Spectra and
  // cubes then hold the continuum alone; otherwise each line is also added to its wavelength's bin.
  std::vector<double> full_wavelength;
  std::vector<double> sampled_wavelength;  // those of cube_noise, each once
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
};

enum class CubeKind {
  kTotal,          // cube; W/m2/micron/sr, as are the next four
  kError,          // cube_error
  kDustFree,       // cube_dust_free
  kOrder,          // cube_order_N
  kFullDustFree,   // full_spectrum/cube_dust_free
  kLines,          // line_cube: y, x, line; W/m2/sr
  kLinesDustFree,  // line_cube_dust_free
  kLinesError,     // line_cube_error
  kNoise           // cube_noise: y, x, sampled wavelength and replica; W/m2/micron/sr
};

Axis spectral_axis(const TransferAxes& axes, CubeKind kind);

// The path of a camera's cube in the file.
std::string cube_path(const Camera& camera, CubeKind kind, int order = 0);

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

// Refuses a file whose cubes for this camera rays cannot be added to.
void require_own_chunks(const Hdf5Reader& file, const Camera& camera, const TransferAxes& axes);

class TransferWriter {
 public:
  TransferWriter(const std::filesystem::path& path, TransferAxes axes,
                 const std::vector<Camera>& cameras);

  // From here on, every estimate is averaged with that of an earlier, independent run of the same
  // job, by their numbers of rays.
  void add_to(const Hdf5Reader& earlier) { earlier_ = earlier; }
  // The rays behind what is written next for a camera, or with "/" for the cells. Returns them with
  // those of the earlier run.
  double write_rays(const std::string& group, double rays);

  void write_spectra(const Camera& camera, const CameraSpectra& spectra);
  void write_cube(const Camera& camera, CubeKind kind, const CubeView& cube, int order = 0);
  void write_map(const Camera& camera, const CameraMap& map);
  void write_budget(const EnergyBudget& budget);
  void write_mean_intensity(const MeanIntensity& intensity);
  void write_temperatures(const Matrix<float>& temperature);          // leaf, kind; K
  void write_infrared_template(const std::vector<double>& spectrum);  // per micron
  void write_template_light(const TemplateLight& light);  // the template with its errors
  // A figure as an attribute of a group, such as the noise reached.
  void write_figure(const std::string& group, std::string_view name, double value);
  // `run_id` is a digest of all that decides the expected result.
  void commit(const Provenance& provenance, const std::string& run_id);

 private:
  template <class T>
  void blend(const std::string& array, std::span<T> values, std::span<const T> earlier) const;
  bool cannot_blend(const std::string& array) const;
  // These two return what they wrote.
  template <class T>
  std::vector<T> write_estimate(const std::string& array, std::vector<T> values,
                                const ArrayLayout& layout);
  std::vector<double> write_list(const std::string& array, const std::vector<double>& values,
                                 const std::string& axis, const std::string& units);
  template <class T>
  void write_tiles(const std::string& array, const Camera& camera, const ArrayLayout& layout,
                   const CubeView& cube);

  Hdf5Writer file_;
  TransferAxes axes_;
  std::optional<Hdf5Reader> earlier_;
  double earlier_share_ = 0;
};

}  // namespace sunrise
