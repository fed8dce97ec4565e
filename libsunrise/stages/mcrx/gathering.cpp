#include "libsunrise/stages/mcrx/gathering.h"

#include <fmt/core.h>
#include <tbb/task_arena.h>

#include "libsunrise/io/deferred_stop.h"
#include "libsunrise/transfer/gather/pilots.h"

namespace sunrise {
namespace {

constexpr double kMostInPass = 262144;

// Finer samples cost little beside more rays, and take the direct light's small error down with
// them.
double resolution_for(double rays) { return std::clamp(std::sqrt(rays), 256.0, 8192.0); }

bool has_errors(const McrxOptions& settings) {
  return *settings.pixel_errors || settings.noise.is_set();
}

size_t parameters(const McrxOptions& settings) { return *settings.polarisation ? 1 + kStokes : 1; }

// Measured on the merger, and rounded up. A plane has about two nodes.
double bytes_per_leaf(const McrxOptions& settings, size_t planes) {
  return static_cast<double>(130 +
                             parameters(settings) *
                                 (20 * padded(2 * planes) +
                                  (has_errors(settings) ? sizeof(float) * kReplicas * planes : 0)));
}

// With `noise`, `max_time` or `add_to` the rays are not known beforehand. Leaves beyond these must
// then fit into what memory is spare.
double planned_leaves(const McrxOptions& settings) {
  const auto rays = static_cast<double>(*settings.rays);
  return most_added_leaves(settings.max_time.is_set() ? std::min(rays, 1e6) : rays);
}

}  // namespace

std::string obstacle_to_gathering(const McrxOptions& settings) {
  if (settings.star_profile != McrxOptions::StarProfile::kSpline) return "this `star_profile`";
  for (const McrxOptions::Source& source : settings.sources) {
    if (source.kind != McrxOptions::Kind::kPoint) return "a beam or a field among the `sources`";
  }
  return {};
}

bool is_gathered(const McrxOptions& settings, const Camera& camera) {
  return images_from(settings) == ImageKind::kBands && *settings.gather &&
         camera.projection == Projection::kDistant && obstacle_to_gathering(settings).empty();
}

size_t count_gathered(const McrxOptions& settings, const std::vector<Camera>& cameras) {
  return std::ranges::count_if(cameras,
                               [&](const Camera& camera) { return is_gathered(settings, camera); });
}

double rays_of_each_gathered(const McrxOptions& settings, const TransferInputs& inputs) {
  const size_t sharing = std::clamp<size_t>(count_gathered(settings, inputs.cameras), 1, 4);
  return std::ceil(static_cast<double>(*settings.rays) / static_cast<double>(sharing));
}

Camera as_painted(const McrxOptions& settings, Camera camera) {
  if (is_gathered(settings, camera)) camera.columns = camera.rows = 1;
  return camera;
}

double rays_for_sums(const McrxOptions& settings) {
  const auto rays = static_cast<double>(*settings.rays);
  return std::max(std::ceil(rays / 16), std::min(rays, 2e4));
}

double painted_rays(const McrxOptions& settings, const TransferInputs& inputs) {
  // These are drawn from what the painted rays leave in the cells.
  const bool shows_absorption = *settings.maps || inputs.emission == DustEmission::kTemplate;
  if (shows_absorption || inputs.cameras.empty() ||
      count_gathered(settings, inputs.cameras) < inputs.cameras.size())
    return static_cast<double>(*settings.rays);
  return rays_for_sums(settings);
}

std::vector<std::pair<size_t, size_t>> sampled_bands(const BandPlanes& bands, size_t continuum) {
  std::map<size_t, size_t> by_channel;
  for (size_t band = 0; band < bands.weight.rows; ++band) {
    double moment = 0, whole = 0;
    for (size_t c = 0; c < continuum; ++c)
      moment += static_cast<double>(c) * std::abs(bands.weight(band, c)),
          whole += std::abs(bands.weight(band, c));
    if (whole > 0) by_channel.emplace(std::lround(moment / whole), band);
  }
  const size_t count = std::min(kMostSampledBands, by_channel.size());
  std::vector<std::pair<size_t, size_t>> chosen;
  for (size_t i = 0; i < count; ++i) {
    const size_t place = i * (by_channel.size() - 1) / std::max<size_t>(1, count - 1);
    const auto [channel, band] = *std::next(by_channel.begin(), static_cast<ptrdiff_t>(place));
    chosen.emplace_back(band, channel);
  }
  return chosen;
}

double gathering_bytes(const McrxOptions& settings, const Camera& camera, size_t planes,
                       size_t stars, size_t leaves, bool is_heated) {
  constexpr size_t kPerStar = 120, kPerThread = 30'000'000;
  const size_t each_pixel = parameters(settings) * planes * (has_errors(settings) ? 2 : 1) +
                            (*settings.pixel_errors ? kReplicas * kMostSampledBands : 0);
  const size_t emitted = is_heated ? padded(2 * planes) * leaves : 0;
  return (static_cast<double>(leaves) + planned_leaves(settings)) *
             bytes_per_leaf(settings, planes) +
         static_cast<double>(sizeof(float) * (emitted + each_pixel * camera.pixels()) +
                             kPerStar * stars +
                             kPerThread * tbb::this_task_arena::max_concurrency());
}

RunGathering::RunGathering(const McrxOptions& settings, const TransferInputs& inputs,
                           const CellTable& cells, const Emitters& emitters,
                           PassController& controller, double spare_bytes)
    : settings_(settings),
      inputs_(inputs),
      cells_(cells),
      emitters_(emitters),
      controller_(controller),
      weights_(plane_weights(inputs.bands, inputs.channels.continuum.size())),
      most_added_(planned_leaves(settings) +
                  spare_bytes / bytes_per_leaf(settings, weights_.rows)) {}

GatheredPlanes RunGathering::gather_without_dust(const Camera& camera) const {
  const GatherScene scene(camera, emitters_,
                          nodes_without_dust(weights_, emitters_, 2 * inputs_.channels.size()), 1);
  const ViewGrid grid(inputs_.medium.tree, inputs_.medium.mass, cells_, scene);
  const GatherOptions options{.resolution = resolution_for(0)};
  return {scene,
          gather_image(scene, grid, CellLight(scene, grid), options, DeferredStop::throw_if_asked),
          options, weights_, inputs_.channels.continuum.size()};
}

RunGathering::Result RunGathering::attempt(const Order& order, const GatherScene& scene,
                                           double rays) const {
  const Checkpoint& checkpoint = controller_.checkpoint();
  const std::string task = fmt::format("gathering camera '{}'", scene.camera.name);
  const uint64_t key = subkey(subkey(order.seed, order.number), static_cast<uint64_t>(rays));
  const double all_rays = rays + order.earlier_rays, earlier = order.earlier_rays / all_rays;
  GatherOptions options{resolution_for(all_rays), has_errors(settings_)};
  // The file adds the two runs' errors in quadrature, but they share their bias, which goes as
  // about the fourth root of the rays.
  options.bias_factor = std::sqrt(1 + 2 * std::pow(earlier, 0.75) / (1 - earlier));
  if (*settings_.pixel_errors) {
    for (const auto& [band, channel] :
         sampled_bands(inputs_.bands, inputs_.channels.continuum.size()))
      options.sampled.push_back(band);
  }

  controller_.report(task, 0);
  ViewGrid grid(inputs_.medium.tree, inputs_.medium.mass, cells_, scene);
  const RayGuide guide =
      run_pilots(scene, grid, ~key, {rays, all_rays, most_added_}, [&] { controller_.pause(); });
  const double passes =
      std::clamp(rays, 2.0, kReplicas * std::ceil(rays / (kReplicas * kMostInPass)));
  ScatteredLight light(scene, grid.leaves().size(), static_cast<size_t>(std::ceil(rays / passes)),
                       options.with_errors, scene.stokes() > 0);
  if (checkpoint.restore(order.number, rays, light))
    controller_.announce(fmt::format("resuming camera '{}' from a checkpoint at {:.0f} rays",
                                     scene.camera.name, light.rays()));
  const auto save = [&] { checkpoint.save(order.number, rays, light); };
  trace_scattered(scene, grid, guide, key, static_cast<size_t>(passes), light, nullptr, [&] {
    controller_.pause(save);
    controller_.show(task, static_cast<double>(light.passes) / passes);
  });
  controller_.save_if_worth_it(save);

  const double traced = light.rays();
  const CellLight cells(scene, grid, std::move(light));
  Result result{{scene, gather_image(scene, grid, cells, options, DeferredStop::throw_if_asked),
                 options, weights_, inputs_.channels.continuum.size()},
                traced,
                {0, 0},
                cells.unresolved};
  if (!settings_.noise.is_set()) return result;
  const auto [whole, own] = result.planes.noise(order.heating);
  result.noise = {std::sqrt(1 - earlier) * whole, std::sqrt(1 - earlier) * own};
  return result;
}

// More rays need finer cells, so each attempt starts afresh, with many more than the last. The
// whole error falls about as the rays to the power 0.4. Returns 0 if there is to be no other.
double RunGathering::next_rays(const Result& last, double seconds, double deadline) const {
  constexpr double kLeastGrowth = 1.5, kMostGrowth = 32;
  double wanted = rays_of_each_gathered(settings_, inputs_);
  if (settings_.noise.is_set()) {
    if (const double excess = last.noise.excess_over(*settings_.noise); excess > 1) {
      const double growth = std::clamp(1.1 * std::pow(excess, 1.25), kLeastGrowth, kMostGrowth);
      wanted =
          std::max(wanted, std::min(last.rays * growth, static_cast<double>(*settings_.max_rays)));
    }
  }
  if (wanted <= last.rays) return 0;
  if (!settings_.max_time.is_set()) return std::floor(wanted);
  const double affordable =
      last.rays * std::min(kMostGrowth, 0.9 * (deadline - controller_.timetable().now()) / seconds);
  return affordable < std::min(wanted, kLeastGrowth * last.rays)
             ? 0
             : std::floor(std::min(wanted, affordable));
}

RunGathering::Result RunGathering::gather(const Order& order) const {
  constexpr double kTolerance = 0.002, kFirstTimedRays = 32768;
  const Camera& camera = inputs_.cameras[order.number];
  const double tolerance = std::min(kTolerance, settings_.noise.value_or(1) / 4);
  const GatherScene scene(
      camera, emitters_,
      choose_nodes(weights_, emitters_, inputs_.medium.optics, cells_, camera.towards, tolerance),
      cells_.column_unit());
  double rays = rays_of_each_gathered(settings_, inputs_);
  if (settings_.max_time.is_set()) rays = std::min(rays, kFirstTimedRays);
  rays = controller_.checkpoint().gathered_rays(order.number).value_or(rays);
  for (const Timetable& timetable = controller_.timetable();;) {
    const double began = timetable.now();
    Result result = attempt(order, scene, rays);
    rays = next_rays(result, timetable.now() - began, order.deadline);
    if (rays == 0) return result;
  }
}

std::string RunGathering::name_of(size_t plane) const {
  const BandPlanes& bands = inputs_.bands;
  const size_t filters = bands.filter.size();
  return plane < filters ? bands.filter[plane]
                         : inputs_.spectra.lines.name[bands.lines[plane - filters]];
}

void RunGathering::check(const Result& image, const CalibratedTally& painted,
                         const CameraTally& tally, Report& report) const {
  constexpr double kAllowed = 0.01, kSigmas = 6;  // the gathered sum has noise too
  const Camera& camera = inputs_.cameras[tally.view.number];
  constexpr double kMostUnresolved = 0.1;
  if (const auto worst = std::ranges::max_element(image.unresolved);
      worst != image.unresolved.end() && *worst > kMostUnresolved) {
    report.warnings.push_back(
        fmt::format("camera '{}': in {}, light scatters in the skin of cells too thick to resolve, "
                    "and may be off by {:.0f}% or more; use `gather: false`",
                    camera.name, name_of(worst - image.unresolved.begin()), 100 * *worst));
  }
  const std::vector<double> gathered = image.planes.mean_brightness();
  std::vector<float> light(gathered.size()), error(gathered.size());
  const CubeView sums = painted.cube(tally.cube, 0);
  if (!sums.is_lit(0) || tally.passes < kReplicas) return;
  sums.fill(0, light), painted.cube_error().fill(0, error);
  for (size_t plane = 0; plane < gathered.size(); ++plane) {
    const double ratio = gathered[plane] / (sums.unit * light[plane]);
    if (!(light[plane] > 0) ||
        std::abs(std::log(ratio)) <= kAllowed + kSigmas * error[plane] / light[plane])
      continue;
    return report.warnings.push_back(
        fmt::format("camera '{}': the gathered image in {} holds {:.3g} times the light that "
                    "painted rays find in its frame; "
                    "use more `rays`, or `gather: false`",
                    camera.name, name_of(plane), ratio));
  }
}

}  // namespace sunrise
