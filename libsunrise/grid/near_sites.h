// Which sites own the points of a cube, in vectors. A point belongs to the nearest of the sites
// that have it within their radii, and to all of them if they are equally near.
#pragma once

#include <span>

#include "libsunrise/grid/projection.h"

namespace sunrise {

// Sites, as seen from one cube after another of the same size.
class NearSites {
 public:
  static constexpr size_t kPoints = 32;  // in each cube
  static constexpr size_t kMostLanes = 16;

  // A site's place in `numbers`, and how many of the cube's points it owns.
  struct Part {
    uint32_t site, points;
  };

  // Single precision is enough, since places are kept in edges from a `middle` that is near.
  NearSites(const Parcel* all, std::span<const uint32_t> numbers, Vec3 middle, double edge,
            double cell_size);

  // Turns to the cube that is this many edges from the middle. Returns whether its edge exceeds
  // `cell_size` radii, or the `widest`, of a site with mass whose cell may reach into it.
  bool look_at(Vec3 offset);
  // The numbers of the sites that may own a point anywhere in that cube.
  std::vector<uint32_t> members() const;
  // Valid until the next call.
  std::span<const Part> parts();

  // For the vector code. Each column is padded to whole vectors with sites that reach nothing.
  struct Columns {
    size_t size = 0;
    std::array<float*, 3> along;
    float* reach;      // the radius squared
    float* is_small;   // 1 if the cubes are too coarse for it, or 0
    float* square;     // of the distance to the cube's centre, or infinity if it does not reach
    uint32_t* kept;    // the places of the members
    size_t count = 0;  // of those
    std::array<float, 3> centre{};
  };

 private:
  std::span<const uint32_t> numbers_;
  std::unique_ptr<float[]> floats_;
  std::unique_ptr<uint32_t[]> kept_;
  std::vector<Part> parts_;
  Columns columns_;
};

}  // namespace sunrise
