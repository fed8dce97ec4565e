#include "libsunrise/transfer/tally/camera_tally.h"

#include <atomic>
#include <numeric>

#include "libsunrise/transfer/tally/image_noise.h"

namespace sunrise {
namespace {

constexpr size_t kMostWatched = 8;
// With fewer channels, threads would share the cache lines of packed pixels.
constexpr size_t kLeastPacked = 64;

std::vector<size_t> watched_channels(const ChannelTables& colours) {
  std::vector<size_t> shining, watched;
  for (size_t c = 0; c < colours.channels; ++c) {
    if (colours.total[c] > 0) shining.push_back(c);
  }
  const size_t count = std::min(kMostWatched, shining.size());
  for (size_t i = 0; i < count; ++i)
    watched.push_back(shining[(2 * i + 1) * shining.size() / (2 * count)]);
  return watched;
}

}  // namespace

CameraTally::CameraTally(const CameraImportance& seen_from, const ChannelTables& colours,
                         const TallyOptions& chosen)
    : view(seen_from),
      options(chosen),
      channels(colours.channels),
      lit(view.camera.pixels()),
      slots(options.packs_pixels && channels >= kLeastPacked ? lit.size() : 0),
      cube(options.cube ? lit.size() * channels : 0),
      cube_squares(options.pixel_errors ? lit.size() * channels : 0),
      watched(options.watches_noise ? watched_channels(colours) : std::vector<size_t>{}),
      watched_squares(lit.size() * watched.size()),
      spectra(options.parts() + 1, channels),
      spectra_squares(spectra),
      replicas(lit.size() * kReplicas * options.replicated.size()) {
  for (size_t order = 0; options.orders > 0 && order <= options.orders; ++order) {
    order_cubes.emplace_back(lit.size() * channels);
  }
}

double CameraTally::bytes(const Camera& camera, size_t channels, const TallyOptions& options) {
  const size_t floats = options.cubes() * channels + (options.watches_noise ? kMostWatched : 0) +
                        kReplicas * options.replicated.size();
  return static_cast<double>(camera.pixels()) *
         static_cast<double>(1 + sizeof(int32_t) + floats * sizeof(float));
}

void CameraTally::light_up(size_t pixel) {
  if (lit[pixel] != 0) return;
  lit[pixel] = 1;
  if (!slots.empty()) slots[pixel] = static_cast<int32_t>(std::atomic_ref(slots_taken)++);
}

std::span<float> CameraTally::used_part(const ZeroedFloats& sums) const {
  return slots.empty() || sums.empty() ? sums.all() : sums.all().first(slots_taken * channels);
}

double CameraTally::noise() const {
  return noise([](size_t, size_t) { return 0.0; });
}

double CameraTally::noise(const std::function<double(size_t, size_t)>& further) const {
  double sum = 0, planes = 0;
  for (size_t i = 0; i < watched.size(); ++i) {
    std::vector<PixelEstimate> pixels;
    for (size_t pixel = 0; pixel < lit.size(); ++pixel) {
      const double light = lit[pixel] != 0 ? cube.data()[start_of(pixel) + watched[i]] : 0;
      if (!(light > 0)) continue;
      const double own =
          variance(pixel, watched[i], watched_squares.data()[pixel * watched.size() + i]);
      pixels.push_back(
          {light / static_cast<double>(passes), own + std::pow(further(pixel, watched[i]), 2)});
    }
    if (pixels.empty()) continue;
    sum += relative_variance(std::move(pixels));
    ++planes;
  }
  return planes > 0 ? std::sqrt(sum / planes) : 0;
}

}  // namespace sunrise
