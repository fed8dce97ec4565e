#include "libsunrise/transfer/gather/scattered_light.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include "libsunrise/core/replicas.h"

namespace sunrise {
namespace {

// Each bin of cells takes the tasks in turn, and the bins work at the same time.
constexpr size_t kBins = 8, kRunBits = 7;

struct Task {
  size_t pass = 0;
  RayRange range{};
  Deposits deposits;
  std::array<std::vector<uint32_t>, kBins> rows;  // of the deposits

  void sort_into_bins() {
    for (std::vector<uint32_t>& bin : rows) bin.clear();
    for (uint32_t row = 0; row < deposits.leaves.size(); ++row)
      rows[(deposits.leaves[row] >> kRunBits) % kBins].push_back(row);
  }
};

void add_stokes(const GatherScene& scene, const Task& task, uint32_t row, uint32_t coming,
                ScatteredLight& light) {
  const size_t both = light.stokes_sums.columns, width = both / kStokes;
  for (size_t c = 0; c < both; c += 2 * kNodeBlock) {
    __builtin_prefetch(&task.deposits.stokes[coming * both + c]);
    __builtin_prefetch(&light.stokes_sums(task.deposits.leaves[coming], c), 1);
  }
  const uint32_t leaf = task.deposits.leaves[row];
  const float* const values = &task.deposits.stokes[row * both];
  float* const sums = &light.stokes_sums(leaf, 0);
  for (size_t c = 0; c < both; c += kNodeBlock) {
    std::array<float, kNodeBlock> block;
    for (size_t k = 0; k < kNodeBlock; ++k) block[k] = sums[c + k] + values[c + k];
    std::ranges::copy(block, sums + c);
  }
  for (size_t s = 0; s < kStokes && !light.stokes_replicas.empty(); ++s) {
    float* const replicas = &light.stokes_replicas(leaf, s * light.replicas.columns);
    for (size_t c = 0; c < scene.nodes.scattering; ++c)
      replicas[scene.nodes.plane[c] * kReplicas + task.pass % kReplicas] +=
          scene.share_of_plane[c] * values[s * width + c];
  }
}

void add_bin(const GatherScene& scene, const Task& task, size_t bin, ScatteredLight& light) {
  constexpr size_t kAhead = 8;
  const size_t width = light.sums.columns;
  const std::vector<uint32_t>& rows = task.rows[bin];
  for (size_t i = 0; i < rows.size(); ++i) {
    const uint32_t coming = rows[std::min(i + kAhead, rows.size() - 1)];
    __builtin_prefetch(&task.deposits.light[coming * width]);
    for (size_t c = 0; c < width; c += kNodeBlock)
      __builtin_prefetch(&light.sums(task.deposits.leaves[coming], c), 1);
    const uint32_t leaf = task.deposits.leaves[rows[i]];
    const float* const values = &task.deposits.light[rows[i] * width];
    double* const sums = &light.sums(leaf, 0);
    for (size_t c = 0; c < width; c += kNodeBlock) {
      for (size_t k = 0; k < kNodeBlock; ++k) sums[c + k] += values[c + k];
    }
    for (size_t c = 0; !light.replicas.empty() && c < scene.nodes.scattering; ++c)
      light.replicas(leaf, scene.nodes.plane[c] * kReplicas + task.pass % kReplicas) +=
          scene.share_of_plane[c] * values[c];
    if (!light.stokes_sums.empty()) add_stokes(scene, task, rows[i], coming, light);
  }
}

void add_yields(const Deposits& deposits, Yields& yields) {
  const size_t width = yields.seen.columns;
  for (size_t ray = 0; ray < deposits.group.size(); ++ray) {
    for (size_t c = 0; c < width; ++c) {
      const double launched = deposits.launched[ray * width + c],
                   seen = deposits.seen[ray * width + c];
      yields.launched(deposits.group[ray], c) += launched * launched;
      yields.seen(deposits.group[ray], c) += seen * seen;
    }
  }
}

}  // namespace

ScatteredLight::ScatteredLight(const GatherScene& scene, size_t leaves, size_t rays_in_each,
                               bool with_replicas, bool with_stokes)
    : rays_in_pass(rays_in_each),
      sums(leaves, padded(scene.nodes.scattering)),
      replicas(with_replicas && !sums.empty() ? leaves : 0, scene.nodes.planes() * kReplicas),
      stokes_sums(with_stokes ? leaves : 0, scene.stokes() * sums.columns),
      stokes_replicas(with_stokes ? replicas.rows : 0, scene.stokes() * replicas.columns) {}

void trace_scattered(const GatherScene& scene, const ViewGrid& grid, const RayGuide& guide,
                     uint64_t key, size_t passes, ScatteredLight& light, Yields* yields,
                     const std::function<void()>& go_on) {
  if (guide.is_dark()) {
    light.passes = passes;
    return;
  }
  // Large tasks add fewer rows for their rays. A pilot has few rays to share among the threads.
  const size_t most_rays = yields != nullptr ? 2048 : 8192;
  const size_t tasks_in_pass = (light.rays_in_pass + most_rays - 1) / most_rays;
  const auto threads = static_cast<size_t>(tbb::this_task_arena::max_concurrency());
  std::vector<Task> in_flight(threads + 1 + threads / 4);
  tbb::enumerable_thread_specific<DepositBuffers> buffers;
  size_t next = light.passes * tasks_in_pass, end = 0;

  const auto deal = [&](tbb::flow_control& flow) -> Task* {
    if (next == end) return flow.stop(), nullptr;
    Task& task = in_flight[next % in_flight.size()];
    task.pass = next / tasks_in_pass;
    const size_t part = next++ % tasks_in_pass, first = part * light.rays_in_pass / tasks_in_pass;
    task.range = {subkey(key, task.pass), first,
                  (part + 1) * light.rays_in_pass / tasks_in_pass - first, light.rays_in_pass};
    return &task;
  };
  const auto trace = [&](Task* task) {
    deposit_rays(scene, grid, guide, task->range, yields != nullptr, buffers.local(),
                 task->deposits);
    task->sort_into_bins();
    return task;
  };
  constexpr auto kInOrder = tbb::filter_mode::serial_in_order;
  tbb::filter<void, Task*> steps =
      tbb::make_filter<void, Task*>(kInOrder, deal) &
      tbb::make_filter<Task*, Task*>(tbb::filter_mode::parallel, trace);
  for (size_t bin = 0; bin < kBins; ++bin) {
    steps = steps & tbb::make_filter<Task*, Task*>(kInOrder, [&, bin](Task* task) {
              add_bin(scene, *task, bin, light);
              return task;
            });
  }
  const tbb::filter<void, void> pipeline =
      steps & tbb::make_filter<Task*, void>(kInOrder, [&](const Task* task) {
        if (yields != nullptr) add_yields(task->deposits, *yields);
      });

  while (light.passes < passes) {
    constexpr size_t kTasksBetweenPauses = 16;  // for each thread
    const size_t more =
        std::min(passes - light.passes, 1 + kTasksBetweenPauses * threads / tasks_in_pass);
    end = next + more * tasks_in_pass;
    tbb::parallel_pipeline(in_flight.size(), pipeline);
    light.passes += more;
    go_on();
  }
}

}  // namespace sunrise
