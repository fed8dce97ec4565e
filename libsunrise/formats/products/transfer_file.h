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
#include "libsunrise/formats/products/provenance.h"
#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/model/camera.h"
#include "libsunrise/model/results.h"

namespace sunrise {

Axis spectral_axis(const TransferAxes& axes, CubeKind kind);

// The path of a camera's cube in the file.
std::string cube_path(const Camera& camera, CubeKind kind, int order = 0);

// Refuses a file whose cubes for this camera rays cannot be added to.
void require_own_chunks(const Hdf5Reader& file, const Camera& camera, const TransferAxes& axes);

class TransferWriter : public ResultSink {
 public:
  explicit TransferWriter(const std::filesystem::path& path) : file_(path) {}
  explicit TransferWriter(Hdf5Writer file) : file_(std::move(file)) {}
  TransferWriter(const std::filesystem::path& path, TransferAxes axes,
                 const std::vector<Camera>& cameras);

  // From here on, every estimate is averaged with that of an earlier, independent run of the same
  // job, by their numbers of rays.
  void add_to(const Hdf5Reader& earlier) { earlier_ = earlier; }
  // The rays behind what is written next for a camera, or with "/" for the cells. Returns them with
  // those of the earlier run.
  double write_rays(const std::string& group, double rays);

  void begin(TransferAxes axes, const std::vector<Camera>& cameras) override;
  void set_rays(const Camera* camera, double rays) override;
  void set_figure(const Camera* camera, const std::string& name, double value) override;
  void write_spectra(const Camera& camera, const CameraSpectra& spectra) override;
  void write_cube(const Camera& camera, CubeKind kind, const CubeView& cube,
                  int order = 0) override;
  void write_map(const Camera& camera, const CameraMap& map) override;
  void write_budget(const EnergyBudget& budget) override;
  void write_mean_intensity(const MeanIntensity& intensity) override;
  void write_temperatures(const Matrix<float>& temperature) override;
  void write_template_light(const TemplateLight& light) override;
  void write_kinematics(const Camera& camera, const KinematicArray& array) override;

  void write_infrared_template(
      const std::vector<double>& spectrum);  // per micron, without its errors
  // A figure as an attribute of a group, such as the noise reached.
  void write_figure(const std::string& group, std::string_view name, double value);
  // `run_id` is a digest of all that decides the expected result.
  void commit(const Provenance& provenance, const std::string& run_id);

 private:
  template <class T>
  void blend(const std::string& array, std::span<T> values, std::span<const T> earlier) const;
  void write_profile(const std::string& group, const RadialProfile& profile);
  void write_stokes(const std::string& group, const char* letter, const StokesSpectra& spectra);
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
