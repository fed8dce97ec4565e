// A distant camera's planes, gathered from the cells and the stars. A pixel is cut into smaller
// samples where thick dust or small stars ask for that.
#pragma once

#include "libsunrise/core/replicas.h"
#include "libsunrise/core/zeroed_floats.h"
#include "libsunrise/transfer/gather/cell_light.h"

namespace sunrise {

struct GatherOptions {
  // Samples across the image that small stars, and the edges of thick cells, may ask for.
  double resolution = 1024;
  bool with_errors = false;
  double bias_factor = 1;       // on the estimate of the bias
  std::vector<size_t> sampled;  // planes whose errors are also kept as samples
};

// Values are shares of each plane's light, and arrays are by pixel.
struct GatheredImage {
  size_t planes;
  ZeroedFloats light;
  ZeroedFloats error;    // of the scattered light: its noise and its bias. May be empty.
  ZeroedFloats samples;  // sampled plane, replica
  struct Stokes {
    ZeroedFloats light, error;
  };
  std::vector<Stokes> stokes{};  // none unless polarised light scatters
};

// `go_on` is called from any thread, and may throw.
GatheredImage gather_image(const GatherScene& scene, const ViewGrid& grid, const CellLight& light,
                           const GatherOptions& options, const std::function<void()>& go_on);

}  // namespace sunrise
