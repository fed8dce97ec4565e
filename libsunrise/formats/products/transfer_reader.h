// Reads the file that mcrx wrote.
#pragma once

#include "libsunrise/formats/products/transfer_file.h"

namespace sunrise {

// A rectangle of pixels.
struct TilePlace {
  size_t row, column, rows, columns;
};

class TransferReader {
 public:
  explicit TransferReader(const std::filesystem::path& path);

  const Provenance& provenance() const { return provenance_; }
  const TransferAxes& axes() const { return axes_; }
  const std::vector<Camera>& cameras() const { return cameras_; }
  bool is_economy() const { return !axes_.full_wavelength.empty(); }

  CameraSpectra spectra(const Camera& camera) const;  // without the orders
  double absorbed_luminosity() const;                 // W
  // These two are empty unless the dust's light is that of a template.
  std::vector<double> infrared_template() const;
  std::vector<double> reradiated_map(const Camera& camera) const;

  TemplateLight template_light() const;  // with an error of 0 in a file from before release 1.2
  std::vector<double> map(const Camera& camera,
                          const std::string& name) const;  // empty if it is not there
  // A single number, be it an attribute or an array, if the file has it.
  std::optional<double> figure(const std::string& name) const;

  bool has_cube(const Camera& camera, CubeKind kind) const;
  // Tiles that cover the image, in the shape that is quickest to read from this cube.
  std::vector<TilePlace> tiles(const Camera& camera, CubeKind kind) const;
  // Pixel, plane. Empty if the tile is dark.
  std::vector<double> read_tile(const Camera& camera, CubeKind kind, const TilePlace& tile) const;

 private:
  std::vector<double> optional_list(const std::string& array, size_t size) const;

  Hdf5Reader file_;
  Provenance provenance_;
  TransferAxes axes_;
  std::vector<Camera> cameras_;
};

}  // namespace sunrise
