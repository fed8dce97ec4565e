#include "libsunrise/stages/broadband/exposure.h"

#include <tbb/parallel_for.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <cfloat>
#include <numbers>

#include "libsunrise/core/digest.h"
#include "libsunrise/core/error.h"
#include "libsunrise/core/random.h"
#include "libsunrise/stages/broadband/noise_correlation.h"

namespace sunrise {
namespace {

// Planes that wait their turn, and those being worked on. A plane that is larger goes alone.
constexpr double kMostLoadedBytes = 600e6, kMostWorkingBytes = 700e6;

// The same view, with the pixels that `observe` gives.
Camera detector_of(Camera camera, const Instrument& instrument) {
  const size_t columns = detector_pixels(camera.columns, instrument.pixel);
  camera.field *= instrument.pixel * static_cast<double>(columns) / camera.columns;
  camera.rows = static_cast<int>(detector_pixels(camera.rows, instrument.pixel));
  camera.columns = static_cast<int>(columns);
  return camera;
}

bool mixes_pixels(const Instrument& instrument) {
  return instrument.pixel != 1 || instrument.gaussian_fwhm > 0 || !instrument.kernel.empty();
}

// Which planes there are, and what they need.
struct Plan {
  std::vector<PlaneNumber> planes;  // in the order of TakePlane
  size_t errors = 0;                // the sky's noise alone gives error planes too
  bool needs_correlation = false;
  double most_pixels = 0;  // of a plane, before or on the detector

  Plan(const ResultSource& transfer, const Telescope& telescope, const Camera& camera,
       const PlaneSource& source)
      : errors(source.count(Layer::kError)), most_pixels(static_cast<double>(camera.pixels())) {
    const auto allow_for = [&](const Instrument& instrument) {
      most_pixels =
          std::max(most_pixels, static_cast<double>(detector_of(camera, instrument).pixels()));
    };
    for (const Band& band : telescope.bands) {
      const Instrument instrument = telescope.instrument(camera, &band);
      allow_for(instrument);
      needs_correlation |= mixes_pixels(instrument);
      if (band.sky_noise != 0) errors = telescope.bands.size();
    }
    if (source.count(Layer::kLine) > 0) allow_for(telescope.instrument(camera, nullptr));
    needs_correlation &=
        source.count(Layer::kError) > 0 && transfer.has_cube(camera, CubeKind::kNoise);
    for (size_t band = 0; band < telescope.bands.size(); ++band) {
      planes.push_back({Layer::kImage, band});
      if (errors > 0) planes.push_back({Layer::kError, band});
    }
    for (const Layer layer : {Layer::kDustFree, Layer::kLine}) {
      for (size_t i = 0; i < source.count(layer); ++i) planes.push_back({layer, i});
    }
    for (size_t band = 0; band < source.count(Layer::kQ); ++band) {
      for (const auto [image, error] : kStokesLayers) {
        planes.push_back({image, band});
        if (errors > 0) planes.push_back({error, band});
      }
    }
  }

  // Two images in double precision, and one in single.
  double working_bytes() const { return 20 * most_pixels; }

  // The correlation reads a file, which no other thread may do while one is written.
  size_t at_once() const {
    if (needs_correlation) return 1;
    return std::clamp(static_cast<size_t>(kMostWorkingBytes / working_bytes()), size_t{1},
                      planes.size());
  }
};

// The leading planes that may be loaded together.
std::span<const PlaneNumber> first_load(std::span<const PlaneNumber> planes,
                                        const PlaneSource& source) {
  size_t count = 1;
  double bytes = source.bytes_to_load(planes[0].layer);
  while (count < planes.size() &&
         (bytes += source.bytes_to_load(planes[count].layer)) <= kMostLoadedBytes)
    ++count;
  return planes.first(count);
}

// Makes any one plane, from any thread.
class Exposure {
 public:
  Exposure(const ResultSource& transfer, const Telescope& telescope, const Plan& plan,
           PlaneSource& source, CameraImages& result)
      : telescope_(telescope), camera_(result.camera), source_(source), result_(result) {
    if (plan.needs_correlation)
      correlation_.emplace(transfer, camera_, telescope.observation.wavelength, result.sed);
    areas_.resize(camera_.projection == Projection::kPinhole ? camera_.pixels() : 1);
    tbb::parallel_for(size_t{0}, areas_.size(),
                      [&](size_t i) { areas_[i] = camera_.pixel_area(i); });
    result.frame_magnitude.resize(telescope.bands.size());
    for (const Band& band : telescope.bands) {
      if (!telescope.observation.pixel_scales.empty())
        result.detectors.push_back(detector_of(camera_, telescope.instrument(camera_, &band)));
    }
    result.camera = detector_of(camera_, telescope.instrument(camera_, nullptr));
  }

  Image make(PlaneNumber plane) {
    if (is_error(plane.layer)) return error(plane);
    if (plane.layer == Layer::kImage || stokes_of(plane.layer)) return image(plane);
    return observe(source_.take(plane), plane.layer == Layer::kLine
                                            ? telescope_.instrument(camera_, nullptr)
                                            : instrument_of(plane.index));
  }

 private:
  Instrument instrument_of(size_t band) const {
    return telescope_.instrument(camera_, &telescope_.bands[band]);
  }

  // A polarimeter that gives Q and U half of the exposure each has more noise in them than in I.
  double sky_noise(PlaneNumber plane) const {
    return telescope_.bands[plane.index].sky_noise *
           (stokes_of(plane.layer) ? std::numbers::sqrt2 : 1);
  }

  Image image(PlaneNumber plane) {
    Image image = source_.take(plane);
    if (plane.layer == Layer::kImage) result_.frame_magnitude[plane.index] = frame_magnitude(image);
    image = observe(std::move(image), instrument_of(plane.index));
    add_sky(plane, image);
    if (!std::ranges::all_of(image.values, [](double value) { return std::abs(value) < FLT_MAX; }))
      throw Error(
          "cameras/{}/image: came out as NaN or infinity in single precision; look for absurd "
          "values or units in the inputs and in `sky_noise`",
          camera_.name);
    return image;
  }

  Image error(PlaneNumber plane) {
    const size_t band = plane.index;
    const Instrument instrument = instrument_of(band);
    const Observation& observation = telescope_.observation;
    Image error;
    if (source_.count(plane.layer) == 0) {
      const Camera detector = detector_of(camera_, instrument);
      error = Image(detector.rows, detector.columns);
    } else {
      error = source_.take(plane);
      if (mixes_pixels(instrument)) {
        const double at_rest = observation.pivot[band] / (1 + observation.redshift);
        error = observe_errors(std::move(error), instrument);
        if (correlation_)
          correlation_->correct(instrument, at_rest, error, stokes_of(plane.layer) ? 1 : 0);
      }
    }
    if (const double sigma = sky_noise(plane); sigma != 0) {
      for (double& value : error.values) value = std::hypot(value, sigma);
    }
    return error;
  }

  double frame_magnitude(const Image& image) const {
    const double radians_per_kpc = telescope_.observation.arcsec_per_kpc() / 3600 * units::kDegree;
    const size_t stride = areas_.size() > 1 ? 1 : 0;
    double sum = 0;
    for (size_t i = 0; i < image.values.size(); ++i) sum += areas_[stride * i] * image.values[i];
    return magnitude_of(1e6 * sum * radians_per_kpc * radians_per_kpc);
  }

  // The noise follows the names of camera and filter, so it stays when others are added.
  void add_sky(PlaneNumber plane, Image& image) const {
    const double sigma = sky_noise(plane);
    if (sigma == 0) return;
    Digest names;
    names.add(camera_.name).add(telescope_.observation.filters[plane.index]);
    if (stokes_of(plane.layer)) names.add(std::array{plane.layer});
    Random random(subkey(telescope_.seed, names.value()));
    for (double& value : image.values) {
      const double radius = std::sqrt(-2 * std::log(random.uniform()));
      value += sigma * radius * std::cos(2 * units::kPi * random.uniform());
    }
  }

  const Telescope& telescope_;
  const Camera camera_;  // with its own pixels
  PlaneSource& source_;
  CameraImages& result_;
  std::optional<NoiseCorrelation> correlation_;
  std::vector<double> areas_;  // by pixel, or one for all
};

// Makes up to `at_once` planes side by side, and hands them on in order.
template <class Make, class Take>
void in_order(std::span<const PlaneNumber> planes, size_t at_once, Make make, Take take) {
  using Made = std::pair<PlaneNumber, std::invoke_result_t<Make, PlaneNumber>>;
  size_t next = 0;
  const auto deal = [&](tbb::flow_control& flow) {
    if (next == planes.size()) flow.stop();
    return next++;
  };
  tbb::parallel_pipeline(
      std::min<size_t>(at_once, tbb::this_task_arena::max_concurrency()),
      tbb::make_filter<void, size_t>(tbb::filter_mode::serial_in_order, deal) &
          tbb::make_filter<size_t, Made>(tbb::filter_mode::parallel,
                                         [&](size_t i) {
                                           return Made{planes[i], make(planes[i])};
                                         }) &
          tbb::make_filter<Made, void>(tbb::filter_mode::serial_in_order, [&](Made made) {
            take(made.first, std::move(made.second));
          }));
}

}  // namespace

void expose(const ResultSource& transfer, const Telescope& telescope, PlaneSource& source,
            const TakePlane& take, CameraImages& result) {
  const Plan plan(transfer, telescope, result.camera, source);
  Exposure exposure(transfer, telescope, plan, source, result);
  const auto in_doubles = [&](PlaneNumber plane) { return exposure.make(plane); };
  const auto keep = [&](PlaneNumber plane, Image image) {
    (result.*stack_of(plane.layer)).push_back(std::move(image));
  };
  const auto in_floats = [&](PlaneNumber plane) {
    const Image image = exposure.make(plane);
    return std::vector<float>(image.values.begin(), image.values.end());
  };
  const auto hand_on = [&](PlaneNumber plane, const std::vector<float>& values) {
    const size_t count = is_error(plane.layer) ? plan.errors : source.count(plane.layer);
    take(result, {plane.layer, plane.index, count, values});
  };
  for (std::span<const PlaneNumber> rest = plan.planes; !rest.empty();) {
    const std::span<const PlaneNumber> loaded = first_load(rest, source);
    source.load(loaded);
    if (take) {
      in_order(loaded, plan.at_once(), in_floats, hand_on);
    } else {
      in_order(loaded, plan.at_once(), in_doubles, keep);
    }
    rest = rest.subspan(loaded.size());
  }
}

double exposure_bytes(const ResultSource& transfer, const Telescope& telescope,
                      const Camera& camera, const PlaneSource& source) {
  const Plan plan(transfer, telescope, camera, source);
  double all = 0, largest = kMostLoadedBytes;
  for (const PlaneNumber plane : plan.planes) {
    const double bytes = source.bytes_to_load(plane.layer);
    all += bytes, largest = std::max(largest, bytes);
  }
  return std::min(all, largest) + static_cast<double>(plan.at_once()) * plan.working_bytes() +
         (plan.needs_correlation ? NoiseCorrelation::bytes(transfer, camera, plan.most_pixels)
                                 : 0) +
         (camera.projection == Projection::kPinhole ? 8 * static_cast<double>(camera.pixels()) : 0);
}

}  // namespace sunrise
