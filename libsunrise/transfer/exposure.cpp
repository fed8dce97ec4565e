#include "libsunrise/transfer/exposure.h"

#include <atomic>
#include <numeric>

namespace sunrise {
namespace {

constexpr size_t kMostWatched = 8;
// With fewer channels, threads would share the cache lines of packed pixels.
constexpr size_t kLeastPacked = 64;

std::vector<size_t> watched_channels(const Colours& colours) {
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

Exposure::Exposure(const View& seen_from, const Colours& colours, const ExposureOptions& chosen)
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
      spectra_squares(spectra) {
  for (size_t order = 0; options.orders > 0 && order <= options.orders; ++order) {
    order_cubes.emplace_back(lit.size() * channels);
  }
}

double Exposure::bytes(const Camera& camera, size_t channels, const ExposureOptions& options) {
  const size_t floats = options.cubes() * channels + (options.watches_noise ? kMostWatched : 0);
  return static_cast<double>(camera.pixels()) *
         static_cast<double>(1 + sizeof(int32_t) + floats * sizeof(float));
}

void Exposure::light_up(size_t pixel) {
  if (lit[pixel] != 0) return;
  lit[pixel] = 1;
  if (!slots.empty()) slots[pixel] = static_cast<int32_t>(std::atomic_ref(slots_taken)++);
}

std::span<float> Exposure::used_part(const ZeroedFloats& sums) const {
  return slots.empty() || sums.empty() ? sums.all() : sums.all().first(slots_taken * channels);
}

double Exposure::noise() const {
  const auto count = static_cast<double>(passes);
  double variance = 0, planes = 0;
  for (size_t i = 0; i < watched.size(); ++i) {
    std::vector<std::pair<float, float>> pixels;  // sum, squares
    double total = 0;
    for (size_t pixel = 0; pixel < lit.size(); ++pixel) {
      const float sum = lit[pixel] != 0 ? cube.data()[start_of(pixel) + watched[i]] : 0;
      if (sum > 0) pixels.emplace_back(sum, watched_squares.data()[pixel * watched.size() + i]);
      total += sum;
    }
    if (pixels.empty()) continue;
    std::ranges::sort(pixels, std::greater{});
    double flux = 0, weighted = 0;
    for (size_t k = 0; flux < 0.9 * total; ++k) {
      const auto [sum, squares] = pixels[k];
      weighted += variance_of_mean(sum, squares, count) * count * count / sum;
      flux += sum;
    }
    variance += weighted / flux;
    ++planes;
  }
  return planes > 0 ? std::sqrt(variance / planes) : 0;
}

}  // namespace sunrise
