#include "libsunrise/stages/broadband/stored_planes.h"

#include "libsunrise/formats/products/transfer_reader.h"

namespace sunrise {
namespace {

const TransferReader* file_of_floats(const ResultSource& transfer, const Camera& camera,
                                     CubeKind kind) {
  const auto* const file = dynamic_cast<const TransferReader*>(&transfer);
  return file != nullptr && file->has_float_tiles(camera, kind) ? file : nullptr;
}

// Row by row across all the tiles, so that each plane is written in long runs.
void spread(const TransferReader::FloatTiles& strip, const std::vector<size_t>& planes,
            const Camera& camera, float* images) {
  for (size_t y = 0; y < strip.places[0].rows; ++y) {
    for (size_t k = 0; k < planes.size(); ++k) {
      float* const row = images + k * camera.pixels() + (strip.places[0].row + y) * camera.columns;
      for (size_t tile = 0; tile < strip.places.size(); ++tile) {
        const float* const from = strip.row(tile, y) + planes[k];
        const TilePlace& place = strip.places[tile];
        for (size_t x = 0; x < place.columns; ++x) row[place.column + x] = from[x * strip.planes];
      }
    }
  }
}

}  // namespace

StoredPlanes::StoredPlanes(const ResultSource& transfer, const Camera& camera, CubeKind kind,
                           const std::vector<size_t>& planes)
    : pixels_(camera.pixels()) {
  if (planes.empty()) return;
  if (const TransferReader* file = file_of_floats(transfer, camera, kind)) {
    floats_ = ZeroedFloats(planes.size() * pixels_);
    file->read_float_tiles(camera, kind, [&](const TransferReader::FloatTiles& strip) {
      spread(strip, planes, camera, floats_.data());
    });
    return;
  }
  doubles_ = Matrix<double>(planes.size(), pixels_);
  const size_t depth = planes_of(kind, transfer.axes());
  for (const TilePlace& tile : transfer.tiles(camera, kind)) {
    const std::vector<double> values = transfer.read_tile(camera, kind, tile);
    for (size_t i = 0; i < values.size() / depth; ++i) {
      const size_t pixel =
          (tile.row + i / tile.columns) * camera.columns + tile.column + i % tile.columns;
      for (size_t k = 0; k < planes.size(); ++k) doubles_(k, pixel) = values[i * depth + planes[k]];
    }
  }
}

double StoredPlanes::plane_bytes(const ResultSource& transfer, const Camera& camera,
                                 CubeKind kind) {
  const size_t each = file_of_floats(transfer, camera, kind) ? sizeof(float) : sizeof(double);
  return static_cast<double>(each * camera.pixels());
}

}  // namespace sunrise
