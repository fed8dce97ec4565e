// A camera's planes on their way onto the detector: blurred, binned, and with the sky's noise. Only
// a few are in memory at a time.
#pragma once

#include <functional>

#include "libsunrise/model/results.h"
#include "libsunrise/stages/broadband/telescope.h"

namespace sunrise {

struct PlaneNumber {
  Layer layer;
  size_t index;  // of the band or the imaged line
};

// The planes on the camera's own pixels.
class PlaneSource {
 public:
  virtual ~PlaneSource() = default;

  virtual size_t count(Layer layer) const = 0;
  virtual double bytes_to_load(Layer layer) const = 0;  // for one plane
  // In place of those that were loaded before.
  virtual void load(std::span<const PlaneNumber> planes) = 0;
  // Once for each loaded plane, from any thread.
  virtual Image take(PlaneNumber plane) = 0;
};

// Gets each band's image and then its error, after those the dust-free images, then the lines, and
// last each band's Q and U with their errors. `images` has all but its planes, and its frame
// magnitudes up to this band.
using TakePlane = std::function<void(const CameraImages& images, const ImagePlane& plane)>;

// Gives `result` its detectors and frame magnitudes. The planes go to `take`, or without it into
// `result`.
void expose(const ResultSource& transfer, const Telescope& telescope, PlaneSource& source,
            const TakePlane& take, CameraImages& result);

// The most memory that this takes with a `take`, on any number of threads.
double exposure_bytes(const ResultSource& transfer, const Telescope& telescope,
                      const Camera& camera, const PlaneSource& source);

}  // namespace sunrise
