#include "libsunrise/transfer/plan.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/transfer/kernels.h"

namespace sunrise {
namespace {

constexpr size_t kFirstPilotRays = 2048, kRaysPerGroup = 8;
constexpr double kPilotShare = 0.025, kMostPilotRays = 262144;
// A camera that gets less than this share of the light at some strategy is behind thick dust.
constexpr float kDark = 1e-4F;
// Lights that bring less than this share of a ray's mean contribution play roulette.
const float kRouletteLevel = getenv("LEVEL") ? atof(getenv("LEVEL")) : 0.7F;

// Means for each ray.
struct Findings {
  std::vector<Lanes> received;  // by view
  double vertices = 0, lights = 0;
  // By group: the sum of the squared worths of what a unit of its light brings, and its rays.
  std::vector<std::pair<size_t, Lanes>> squares;
  std::vector<size_t> groups_of_rays;
};

void survey_batch(const Scene& scene, const Plan& plan, const RayRange& range, Walker& walker,
                  Looker& looker, Findings& found) {
  const FlushTinyToZero flush;
  PathStore paths;
  walker.walk(scene, plan.choice, plan.rules, range, paths);
  found.received.resize(plan.views.size());
  found.vertices = static_cast<double>(walker.vertices.size());
  if (walker.vertices.empty()) return;
  for (size_t i = 0; i < range.count; ++i) {
    found.groups_of_rays.push_back(plan.choice.group_of(walker.vertices[i].light.emitter));
  }
  const size_t first_group = found.groups_of_rays.front();
  for (size_t group = first_group; group <= found.groups_of_rays.back(); ++group) {
    found.squares.emplace_back(group, Lanes{});
  }
  for (const View& view : plan.views) {
    looker.look(scene, view, walker.vertices, range, paths);
    found.lights += static_cast<double>(looker.lights.size());
    for (size_t i = 0; i < looker.lights.size(); ++i) {
      const Lanes weight = looker.arriving_weight(scene, i);
      found.received[view.number] = found.received[view.number] + weight;
      const size_t emitter = looker.lights[i].emitter;
      const Lanes share = scene.share_of(emitter);
      const auto chance = static_cast<float>(plan.choice.probability(emitter));
      Lanes& squares = found.squares[plan.choice.group_of(emitter) - first_group].second;
      for (size_t k = 0; k < kStrategies; ++k) {
        const float worth = weight[k] * view.worth[k] * chance / (share[k] + 1e-37F);
        squares[k] += worth * worth;
      }
    }
  }
}

struct Survey {
  std::vector<Lanes> received, visibility;  // by view; by group
  double vertices = 0, lights = 0;          // for each ray
};

Survey survey(const Scene& scene, Plan& plan, size_t rays, size_t number) {
  plan.rays_in_pass = rays;
  std::vector<Findings> batches(plan.batches());
  tbb::enumerable_thread_specific<std::pair<Walker, Looker>> workers;
  tbb::parallel_for(size_t{0}, batches.size(), [&](size_t i) {
    auto& [walker, looker] = workers.local();
    survey_batch(scene, plan, plan.batch(~number, i), walker, looker, batches[i]);
  });

  Survey all{std::vector<Lanes>(plan.views.size()), std::vector<Lanes>(plan.choice.groups())};
  std::vector<float> group_rays(plan.choice.groups());
  const float per_ray = 1 / static_cast<float>(rays);
  for (const Findings& found : batches) {
    all.vertices += found.vertices * per_ray;
    all.lights += found.lights * per_ray;
    for (size_t i = 0; i < all.received.size(); ++i)
      all.received[i] = all.received[i] + found.received[i] * per_ray;
    for (const auto& [group, squares] : found.squares)
      all.visibility[group] = all.visibility[group] + squares;
    for (const size_t group : found.groups_of_rays) ++group_rays[group];
  }
  for (size_t group = 0; group < group_rays.size(); ++group) {
    for (float& value : all.visibility[group]) {
      value = std::sqrt(std::min(value, 1e30F) / std::max(1.0F, group_rays[group]));
    }
  }
  return all;
}

// Every wavelength's image counts alike, however faint. But without biasing, one that is all but
// black is not worth the others' time.
void set_worths(const Survey& found, Plan& plan) {
  for (View& view : plan.views) {
    const Lanes& received = found.received[view.number];
    const float floor = plan.rules.biasing.is_on() ? 1e-36F : 10 * kDark * received.max();
    for (size_t k = 0; k < kStrategies; ++k) {
      view.worth[k] =
          received.max() > 1e-36F ? 1 / (kRouletteLevel * std::max(received[k], floor)) : 0;
    }
  }
}

Biasing choose_biasing(const Scene& scene, const Plan& plan, const Survey& found,
                       std::optional<Biasing::Method> asked) {
  constexpr size_t kMostGuides = 4;
  if (asked == Biasing::Method::kNone || scene.kinds() == 0 || scene.cells.is_empty()) return {};
  const auto faintest = [&](size_t view) { return std::ranges::min(found.received[view]); };
  std::vector<size_t> views(plan.views.size());
  std::iota(views.begin(), views.end(), 0);
  std::ranges::stable_sort(views, {}, faintest);

  std::vector<Vec3> directions;
  Lanes dark = Lanes::all(asked ? 1 : 0);
  for (const size_t view : views) {
    const bool wanted = faintest(view) < kDark || (asked && directions.empty());
    if (!wanted || directions.size() == kMostGuides) break;
    directions.push_back(plan.views[view].camera.towards);
    for (size_t k = 0; k < kStrategies; ++k) {
      if (found.received[view][k] < 10 * kDark) dark[k] = 1;
    }
  }
  if (directions.empty()) return {};
  return {scene, asked.value_or(Biasing::Method::kWeightWindow), directions, dark};
}

// Large passes share more of the work on each pixel, but all of a pass's lights wait in memory.
void divide_into_passes(double rays, const Survey& found, Plan& plan) {
  constexpr double kLeastPasses = 16, kPassBytes = 48e6, kMostRays = 131072, kLeastRays = 1024;
  const double bytes_per_ray = 1 + found.lights * sizeof(Light) + found.vertices * 2 * sizeof(Turn);
  const double most = std::clamp(kPassBytes / bytes_per_ray, kLeastRays, kMostRays);
  const double passes = std::max(std::ceil(rays / most), std::clamp(rays, 2.0, kLeastPasses));
  plan.passes = static_cast<size_t>(passes);
  plan.rays_in_pass = static_cast<size_t>(std::ceil(rays / passes));
}

}  // namespace

Plan make_plan(const Scene& scene, const std::vector<Camera>& cameras, const Sampling& sampling) {
  const auto pilot_rays = std::max(
      kFirstPilotRays, static_cast<size_t>(std::min(kPilotShare * sampling.rays, kMostPilotRays)));
  Plan plan{EmitterChoice(scene, pilot_rays / kRaysPerGroup),
            {sampling.forced_scatterings, sampling.roulette, {}},
            {},
            mix_bits(sampling.seed)};
  for (const Camera& camera : cameras) plan.views.push_back({camera, plan.views.size()});

  Survey found = survey(scene, plan, kFirstPilotRays, 0);
  plan.rules.biasing = choose_biasing(scene, plan, found, sampling.biasing);
  if (plan.rules.biasing.is_on()) found = survey(scene, plan, kFirstPilotRays, 1);
  if (scene.kinds() > 0 && !cameras.empty() && !plan.choice.is_dark()) {
    set_worths(found, plan);
    found = survey(scene, plan, pilot_rays, 2);
    set_worths(found, plan);
    // A lone point or beam has no rival, and one look stands for many of its rays.
    if (scene.emitters.size() > 1) plan.choice.favour(scene, found.visibility);
  }
  divide_into_passes(sampling.rays, found, plan);
  return plan;
}

}  // namespace sunrise
