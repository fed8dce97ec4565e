// What broadband writes: an HDF5 file, and on request a FITS file of the same.
#pragma once

#include "libsunrise/formats/products/provenance.h"
#include "libsunrise/io/fits.h"
#include "libsunrise/model/camera.h"
#include "libsunrise/model/images.h"

namespace sunrise {

class ImagesWriter {
 public:
  ImagesWriter(const std::filesystem::path& path, const Observation& observation)
      : ImagesWriter(Hdf5Writer(path), observation) {}
  ImagesWriter(Hdf5Writer file, const Observation& observation);

  void write(const CameraImages& images);
  // A camera's planes may go ahead one by one, each stack's in order. `write` then gets none.
  void write_plane(const CameraImages& images, const ImagePlane& plane);
  void commit(const Provenance& provenance);

 private:
  void begin_camera(const CameraImages& images);
  std::string band_group(const Camera& camera, size_t band) const;

  Hdf5Writer file_;
  std::vector<std::string> filters_;
  const char* line_axis_ = "line";
  int version_ = 1;
  bool is_camera_begun_ = false;
};

class ImagesFitsWriter {
 public:
  ImagesFitsWriter(const std::filesystem::path& path, Observation observation,
                   const Provenance& provenance);

  void write(const CameraImages& images);
  // A camera's planes may go ahead one by one, in the file's order. `write` then gets none.
  void write_plane(const CameraImages& images, const ImagePlane& plane);
  // Wavelength, y, x; MJy/sr, on the camera's own pixels. With polarisation, Q and U follow I.
  void write_cube(const Camera& camera, std::span<const float> cube);
  void commit();

 private:
  void add_plane(const Camera& camera, const std::string& name, std::span<const float> plane,
                 const char* unit);
  void write_line_image(const Camera& camera, const ImagePlane& plane);
  void write_stokes_plane(const CameraImages& images, const ImagePlane& plane);
  void describe_stokes(size_t parameter);
  void add_cube(const Camera& camera, const std::string& name, std::span<const float> cube);
  void write_kinematics(const CameraImages& images);
  void write_ifu(const ObservedCube& cube);
  void list_lines(const CameraImages& images);
  void describe_image(const Camera& camera, const char* unit);

  Observation observation_;
  FitsWriter file_;
  std::vector<FitsWriter::Column> photometry_, lines_;
  bool has_cubes_ = false;
};

}  // namespace sunrise
