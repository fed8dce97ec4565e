// What one camera has gathered so far.
// For the sums x of n passes, in a pixel or in a whole spectrum:
//   mean = sum of x / n,   variance of the mean = (sum of x^2 - (sum of x)^2 / n) / (n (n - 1))
// Passes are independent, but the stratified rays within one are not, so this takes passes where
// Jonsson (2006, section 3.9) takes rays. One pass has no error. As there, the error is too small
// while rare bright paths have not yet been drawn. Channels share their rays, and so their noise.
#pragma once

#include <functional>
#include <vector>

#include <memory>
#include "libsunrise/core/replicas.h"
#include "libsunrise/core/zeroed_floats.h"
#include "libsunrise/model/component.h"
#include "libsunrise/model/stokes.h"
#include "libsunrise/transfer/importance/camera_importance.h"
#include "libsunrise/transfer/tally/plane_projection.h"

namespace sunrise {

struct FineLight;
struct MovingLight;

struct TallyOptions {
  bool cube = true;
  bool pixel_errors = false;
  bool watches_noise = false;
  size_t orders = 0;  // starlight scattered 0 ... this many times or more is kept apart, if above 0
  bool has_dust_light = false;

  // An emission line's channel is also added, times `factor`, to that of its wavelength's bin.
  struct Fold {
    size_t line, bin;
    float factor;
  };
  std::vector<Fold> folds;

  // The cubes hold only the pixels that are lit, in any order. Empty sky then takes no memory.
  bool packs_pixels = false;
  // The pixels' sums of squares are kept as their roots, which do not underflow in faint light.
  bool keeps_roots = false;
  std::vector<size_t> replicated;                // channels that are also summed by replica
  std::vector<std::pair<size_t, size_t>> pairs;  // of channels, whose covariance is wanted
  bool splits_components = false;
  // If above 0, the cubes hold the planes of `projection` in place of the channels.
  size_t planes = 0;
  std::shared_ptr<const PlaneProjection> projection{};
  bool keeps_lines_apart = false;  // in the cubes, as bands do, which take each at its wavelength

  // For kinematics, and for an IFU cube: see transfer/doppler. The first two are borrowed.
  const MovingLight* moving = nullptr;
  const FineLight* fine = nullptr;
  size_t moment_sums = 0, fine_channels = 0;  // for each pixel
  size_t profile_planes = 0, profile_bins = 0;

  bool has_stokes = false;
  bool is_signed = false;  // as the tallies of Q and U are

  TallyOptions of_stokes() const;
  bool folds_sums_alone() const { return projection || keeps_lines_apart; }

  size_t order_cubes() const {
    return orders > 0 && cube && planes == 0 && !is_signed ? orders + 1 : 0;
  }
  size_t star_parts() const { return orders + 1; }
  size_t parts() const { return star_parts() + (has_dust_light ? 1 : 0); }
  // Rows of CameraTally::spectra.
  size_t row_of(Component component) const { return parts() + 1 + static_cast<size_t>(component); }
  size_t spectra() const { return parts() + 1 + (splits_components ? kComponents : 0); }
  size_t cubes() const { return (cube ? 1 : 0) + (pixel_errors ? 1 : 0) + order_cubes(); }
};

// The variance of a mean, from the sum and the sum of squares of its independent terms.
inline double variance_of_mean(double sum, double squares, double count) {
  return count < 2 ? 0 : std::max(0.0, squares - sum * sum / count) / (count * (count - 1));
}

// Values are sums over passes, each pass the sum of its rays' shares of ChannelTables::total.
struct CameraTally {
  CameraTally(const CameraImportance& seen_from, const ChannelTables& colours,
              const TallyOptions& chosen);

  const CameraImportance& view;
  TallyOptions options;
  size_t channels;
  size_t passes = 0;

  std::vector<uint8_t> lit;    // by pixel
  std::vector<int32_t> slots;  // by pixel that is lit; empty unless they are packed
  size_t slots_taken = 0;
  ZeroedFloats cube, cube_squares;        // slot, channel
  std::vector<ZeroedFloats> order_cubes;  // the same, by number of scatterings
  std::vector<size_t> watched;            // the channels by which the noise is judged
  ZeroedFloats watched_squares;           // pixel, watched channel
  // Part, channel. The parts are the orders, then the dust's own light if any, then all together,
  // then the components if they are split.
  Matrix<double> spectra, spectra_squares;
  ZeroedFloats replicas;  // pixel, replica, replicated channel; the passes are dealt out in turn
  std::vector<double> products;             // by pair of channels, of the whole spectrum
  ZeroedFloats moments;                     // pixel, plane, sum
  Matrix<double> profile, profile_squares;  // plane, bin of velocity
  ZeroedFloats fine_cube, fine_roots;  // pixel, channel; and pixel, block: the root of the squares
  std::vector<CameraTally> stokes;     // of Q and U, if the options have them

  size_t planes() const { return options.planes > 0 ? options.planes : channels; }
  // Where a pixel's planes begin in each cube. It must be lit.
  size_t start_of(size_t pixel) const { return (slots.empty() ? pixel : slots[pixel]) * planes(); }
  // Threads may light different pixels at once.
  void light_up(size_t pixel);
  // Adds one pass's spectrum of a lit pixel to every array but those of the orders. `dither` is as
  // for `deposit`, and `scratch` is an aligned row with room for the channels, three times the
  // planes and two blocks.
  void add_pixel(size_t pixel, const float* spectrum, float dither, float* scratch);
  // Ends a pass, of which each of the bins holds a share of the parts' spectra.
  void close_pass(std::span<const Matrix<double>> bins);
  void close_profile(std::span<const Matrix<double>> bins);  // likewise

  // Calls visit(name, span) for all the sums, so that they can be saved and put back.
  template <class Tally, class Visit>
  static void for_each_array(Tally& tally, Visit visit) {
    visit("lit", std::span(tally.lit));
    visit("slots", std::span(tally.slots));
    visit("spectra", std::span(tally.spectra.values));
    visit("spectra_squares", std::span(tally.spectra_squares.values));
    visit("products", std::span(tally.products));
    visit("profile", std::span(tally.profile.values));
    visit("profile_squares", std::span(tally.profile_squares.values));
    for (const ImageArray& array :
         image_arrays(tally.options, tally.channels, tally.watched.size())) {
      const ZeroedFloats& sums =
          array.member != nullptr ? tally.*array.member : tally.order_cubes[array.order];
      visit(array.name, array.is_by_slot ? tally.used_part(sums) : sums.all());
    }
  }

  // The part of a cube that may hold light.
  std::span<float> used_part(const ZeroedFloats& sums) const;

  // The relative error of the pixels: its root mean square, weighted by flux, over the pixels that
  // hold 90% of the light, and over the watched channels.
  double noise() const;
  // The same, with a further error of each pixel's mean over the passes.
  double noise(const std::function<double(size_t pixel, size_t channel)>& further) const;

  // The variance of a lit pixel's mean over the passes, from its entry in one of the two arrays of
  // squares.
  double variance(size_t pixel, size_t channel, double squares) const {
    return variance_of_mean(cube.data()[start_of(pixel) + channel],
                            options.keeps_roots ? squares * squares : squares,
                            static_cast<double>(passes));
  }

  static double bytes(const Camera& camera, size_t channels, const TallyOptions& options);

 private:
  // The one list of the arrays by pixel, from which they are made, counted and saved.
  struct ImageArray {
    std::string name;
    size_t planes;
    bool is_by_slot;
    ZeroedFloats CameraTally::*member;  // or else one of `order_cubes`
    size_t order = 0;
  };
  static std::vector<ImageArray> image_arrays(const TallyOptions& options, size_t channels,
                                              size_t watched);
};

}  // namespace sunrise
