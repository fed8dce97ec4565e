// What the transfer and the images file share: a group for each camera, with its geometry as
// attributes and the coordinates of its pixels.
#pragma once

#include <string>
#include <vector>

#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/model/camera.h"

namespace sunrise {

// "cameras/NAME"
std::string camera_group(const Camera& camera);

// The axes y and x.
std::vector<Axis> image_axes(const Camera& camera);

void write_camera(Hdf5Writer& file, const Camera& camera);
// Its field, numbers of pixels and coordinates alone, into any group.
void write_pixels(Hdf5Writer& file, const std::string& group, const Camera& camera);

// In the order in which they were written.
std::vector<Camera> read_cameras(const Hdf5Reader& file);

}  // namespace sunrise
