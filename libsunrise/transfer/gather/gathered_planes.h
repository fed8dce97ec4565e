// From a gathered image to cubes in physical units, as tally/calibration.h has it for a painted
// one.
#pragma once

#include "libsunrise/transfer/gather/gathered_image.h"
#include "libsunrise/transfer/tally/calibration.h"

namespace sunrise {

class GatheredPlanes {
 public:
  // `weights` are those of `plane_weights`, and the first `continuum` channels are no lines.
  GatheredPlanes(const GatherScene& scene, GatheredImage image, const GatherOptions& options,
                 const Matrix<double>& weights, size_t continuum);

  // Of the planes from `first` on. What is added is by channel. The views refer to this object.
  CubeView cube(size_t first, const AddedLight* added = nullptr) const;
  CubeView cube_error(size_t first, const AddedNoise* added = nullptr) const;
  CubeView cube_noise(const AddedNoise& added) const;
  // Of Q or U. They are dark where nothing scatters.
  CubeView stokes_cube(size_t parameter, size_t first) const;
  CubeView stokes_error(size_t parameter, size_t first) const;

  // As CameraTally::noise, over all the planes. `own` is the part that more rays would lower.
  struct Noise {
    double whole, own;
  };
  Noise noise(const AddedNoise& added) const;
  // By plane, the mean surface brightness over the frame.
  std::vector<double> mean_brightness() const;

 private:
  template <class At>
  double in_plane(size_t plane, At at) const;
  bool is_lit(size_t pixel) const;
  double other_error(const AddedNoise* added, size_t pixel, size_t plane) const;

  GatheredImage image_;
  size_t pixels_;
  std::vector<size_t> sampled_;
  std::vector<std::vector<std::pair<size_t, double>>> terms_;  // by plane: channel and weight
  std::vector<double> brightness_;  // by plane, of all its light in one pixel; in `unit_`
  std::vector<double> floor_;       // by plane, the relative error of the nodes and the slabs
  double per_watt_, unit_;
};

}  // namespace sunrise
