#include "libsunrise/transfer/tally/camera_tally.h"

#include <atomic>
#include <numeric>

#include "libsunrise/model/kinematics.h"
#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/tally/image_noise.h"

namespace sunrise {
namespace {

constexpr size_t kMostWatched = 8;
// With fewer channels, threads would share the cache lines of packed pixels.
constexpr size_t kLeastPacked = 64;

std::vector<size_t> watched_planes(const std::vector<double>& total) {
  std::vector<size_t> shining, watched;
  for (size_t c = 0; c < total.size(); ++c) {
    if (total[c] > 0) shining.push_back(c);
  }
  const size_t count = std::min(kMostWatched, shining.size());
  for (size_t i = 0; i < count; ++i)
    watched.push_back(shining[(2 * i + 1) * shining.size() / (2 * count)]);
  return watched;
}

}  // namespace

// Rings, which keep the lines apart, are for the light alone.
TallyOptions TallyOptions::of_stokes() const {
  return {.cube = cube && !keeps_lines_apart,
          .pixel_errors = pixel_errors && !keeps_lines_apart,
          .orders = orders,
          .has_dust_light = has_dust_light,
          .folds = folds,
          .packs_pixels = packs_pixels,
          .keeps_roots = keeps_roots,
          .planes = planes,
          .projection = projection,
          .keeps_lines_apart = keeps_lines_apart,
          .is_signed = true};
}

std::vector<CameraTally::ImageArray> CameraTally::image_arrays(const TallyOptions& options,
                                                               size_t channels, size_t watched) {
  const size_t planes = options.planes > 0 ? options.planes : channels;
  std::vector<ImageArray> arrays{
      {"cube", options.cube ? planes : 0, true, &CameraTally::cube},
      {"cube_squares", options.pixel_errors ? planes : 0, true, &CameraTally::cube_squares},
      {"watched_squares", watched, false, &CameraTally::watched_squares},
      {"replicas", kReplicas * options.replicated.size(), false, &CameraTally::replicas},
      {"moments", options.moment_sums, false, &CameraTally::moments},
      {"fine_cube", options.fine_channels, false, &CameraTally::fine_cube},
      {"fine_roots", options.fine_channels / IfuAxes::kBlock, false, &CameraTally::fine_roots}};
  for (size_t order = 0; order < options.order_cubes(); ++order)
    arrays.push_back({"order_" + std::to_string(order), channels, true, nullptr, order});
  return arrays;
}

CameraTally::CameraTally(const CameraImportance& seen_from, const ChannelTables& colours,
                         const TallyOptions& chosen)
    : view(seen_from),
      options(chosen),
      channels(colours.channels),
      lit(view.targets()),
      slots(options.packs_pixels && planes() >= kLeastPacked ? lit.size() : 0),
      watched(options.watches_noise
                  ? watched_planes(options.projection ? options.projection->total() : colours.total)
                  : std::vector<size_t>{}),
      spectra(options.spectra(), channels),
      spectra_squares(spectra),
      products(options.pairs.size()),
      profile(options.profile_planes, options.profile_bins),
      profile_squares(profile) {
  for (const ImageArray& array : image_arrays(options, channels, watched.size()))
    (array.member != nullptr ? this->*array.member : order_cubes.emplace_back()) =
        ZeroedFloats(lit.size() * array.planes);
  while (options.has_stokes && stokes.size() < kStokes)
    stokes.emplace_back(view, colours, options.of_stokes());
}

double CameraTally::bytes(const Camera& camera, size_t channels, const TallyOptions& options) {
  size_t each = sizeof(uint8_t) + sizeof(int32_t);
  for (const ImageArray& array :
       image_arrays(options, channels, options.watches_noise ? kMostWatched : 0))
    each += sizeof(float) * array.planes;
  return static_cast<double>(camera.pixels()) * static_cast<double>(each) +
         (options.has_stokes ? kStokes * bytes(camera, channels, options.of_stokes()) : 0);
}

void CameraTally::add_pixel(size_t pixel, const float* spectrum, float dither, float* scratch) {
  if (const size_t count = options.replicated.size(); count > 0) {
    float* const replica = replicas.data() + (pixel * kReplicas + passes % kReplicas) * count;
    for (size_t i = 0; i < count; ++i) replica[i] += spectrum[options.replicated[i]];
  }
  if (options.projection) {
    options.projection->apply(spectrum, scratch, options.is_signed);
    spectrum = scratch;
    scratch += (planes() + kChannelBlock - 1) / kChannelBlock * kChannelBlock;
  }
  deposit(spectrum, cube.data() + start_of(pixel), planes(), dither);
  const auto add_squares = [&](const float* values, float* squares, size_t count) {
    if (options.keeps_roots) return add_in_quadrature(values, squares, count, dither);
    deposit(values, squares, count, dither, true);
  };
  if (!cube_squares.empty()) add_squares(spectrum, cube_squares.data() + start_of(pixel), planes());
  if (watched.empty()) return;
  for (size_t i = 0; i < watched.size(); ++i) scratch[i] = spectrum[watched[i]];
  add_squares(scratch, watched_squares.data() + pixel * watched.size(), watched.size());
}

void CameraTally::close_pass(std::span<const Matrix<double>> bins) {
  const size_t parts = options.parts();
  Matrix<double> pass(options.spectra(), channels);
  for (const Matrix<double>& bin : bins) {
    for (size_t i = 0; i < bin.values.size(); ++i) pass.values[i] += bin.values[i];
  }
  for (size_t row = 0; options.folds_sums_alone() && row < pass.rows; ++row) {
    for (const TallyOptions::Fold& fold : options.folds)
      pass(row, fold.bin) += pass(row, fold.line) * fold.factor;
  }
  for (size_t part = 0; part < parts; ++part) {
    for (size_t c = 0; c < channels; ++c) pass(parts, c) += pass(part, c);
  }
  for (size_t i = 0; i < pass.values.size(); ++i) {
    spectra.values[i] += pass.values[i];
    spectra_squares.values[i] += pass.values[i] * pass.values[i];
  }
  for (size_t i = 0; i < products.size(); ++i)
    products[i] += pass(parts, options.pairs[i].first) * pass(parts, options.pairs[i].second);
  ++passes;
}

void CameraTally::close_profile(std::span<const Matrix<double>> bins) {
  std::vector<double> pass(profile.values.size());
  for (const Matrix<double>& bin : bins) {
    for (size_t i = 0; i < bin.values.size(); ++i) pass[i] += bin.values[i];
  }
  for (size_t i = 0; i < pass.size(); ++i)
    profile.values[i] += pass[i], profile_squares.values[i] += pass[i] * pass[i];
}

void CameraTally::light_up(size_t pixel) {
  if (lit[pixel] != 0) return;
  lit[pixel] = 1;
  if (!slots.empty()) slots[pixel] = static_cast<int32_t>(std::atomic_ref(slots_taken)++);
}

std::span<float> CameraTally::used_part(const ZeroedFloats& sums) const {
  return slots.empty() || sums.empty() ? sums.all() : sums.all().first(slots_taken * planes());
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
