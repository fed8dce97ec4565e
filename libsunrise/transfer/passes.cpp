#include "libsunrise/transfer/passes.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/tally/accumulate.h"

namespace sunrise {
namespace {

struct Worker {
  Walker walker;
  PeelOff peel_off;
  SpectrumAccumulator accumulator;
};

// Tasks differ much in cost, so each is handed out by itself.
template <class Task>
void run_tasks(size_t count, const Task& task) {
  tbb::parallel_for(size_t{0}, count, task, tbb::simple_partitioner());
}

class Passes {
 public:
  Passes(const Scene& scene, const SamplingPlan& plan)
      : scene_(scene),
        plan_(plan),
        binning_(plan.views.size(), scene.colours.channels),
        lights_(plan.batches()),
        absorbed_(plan.batches()) {}

  void run(size_t pass, const std::vector<CameraTally*>& tallies, Absorption* absorption) {
    run_tasks(plan_.batches(), [&](size_t batch) { trace(pass, batch, tallies, absorption); });

    const size_t bins = binning_.bins();
    spectra_.resize(tallies.size() * bins), profiles_.resize(spectra_.size());
    for (std::vector<Matrix<double>>& spectra : stokes_) spectra.resize(spectra_.size());
    run_tasks(spectra_.size() + 1, [&](size_t number) {
      if (number > 0) return paint(pass, number - 1, *tallies[(number - 1) / bins]);
      if (absorption == nullptr) return;
      for (const BatchAbsorption& batch : absorbed_) absorption->add(batch);
      ++absorption->passes;
    });
    run_tasks(tallies.size(), [&](size_t i) {
      tallies[i]->close_profile(std::span(profiles_).subspan(i * bins, bins));
      tallies[i]->close_pass(std::span(spectra_).subspan(i * bins, bins));
      for (size_t s = 0; s < tallies[i]->stokes.size(); ++s)
        tallies[i]->stokes[s].close_pass(std::span(stokes_[s]).subspan(i * bins, bins));
    });
  }

 private:
  void trace(size_t pass, size_t batch, const std::vector<CameraTally*>& tallies,
             const Absorption* absorption) {
    const FlushTinyToZero flush;
    Worker& worker = workers_.local();
    BinnedPaths& lights = lights_[batch];
    const RayRange range = plan_.batch(pass, batch);
    lights.clear();
    worker.walker.walk(scene_, plan_.choice, plan_.rules, range, lights.paths);
    if (absorption != nullptr)
      absorption->measure(scene_, worker.walker, lights.paths, absorbed_[batch]);
    for (const CameraTally* tally : tallies) {
      worker.peel_off.look(scene_, tally->view, worker.walker.vertices, range, lights.paths);
      lights.add_exposure(worker.peel_off.lights, binning_);
    }
  }

  void paint(size_t pass, size_t task, CameraTally& tally) {
    spectra_[task] = profiles_[task] = stokes_[0][task] = stokes_[1][task] = {};
    if (std::ranges::all_of(lights_,
                            [&](const BinnedPaths& batch) { return batch.of_task(task).empty(); }))
      return;
    const TallyOptions& options = tally.options;
    spectra_[task] = Matrix<double>(options.splits_components ? options.spectra() : options.parts(),
                                    tally.channels);
    profiles_[task] = Matrix<double>(options.profile_planes, options.profile_bins);
    for (size_t s = 0; s < tally.stokes.size(); ++s)
      stokes_[s][task] = Matrix<double>(options.parts(), tally.channels);
    const uint64_t key = subkey(subkey(~plan_.key, pass), task % binning_.bins());
    workers_.local().accumulator.paint(scene_, binning_, lights_, task, key, tally, spectra_[task],
                                       &profiles_[task], {&stokes_[0][task], &stokes_[1][task]});
  }

  const Scene& scene_;
  const SamplingPlan& plan_;
  Binning binning_;
  std::vector<BinnedPaths> lights_;
  std::vector<BatchAbsorption> absorbed_;
  std::vector<Matrix<double>> spectra_, profiles_;  // by task of accumulation
  std::array<std::vector<Matrix<double>>, kStokes> stokes_;
  tbb::enumerable_thread_specific<Worker> workers_;
};

}  // namespace

void run_passes(const Scene& scene, const SamplingPlan& plan, std::span<CameraTally> tallies,
                const std::vector<size_t>& goals, Absorption* absorption,
                const std::function<bool()>& go_on) {
  constexpr size_t kNone = SIZE_MAX;
  Passes passes(scene, plan);
  do {
    const bool absorbing =
        absorption != nullptr && absorption->passes < std::max(plan.passes, absorption->goal);
    size_t pass = absorbing ? absorption->passes : kNone;
    for (size_t i = 0; i < tallies.size(); ++i) {
      if (tallies[i].passes < goals[i]) pass = std::min(pass, tallies[i].passes);
    }
    if (pass == kNone) return;
    std::vector<CameraTally*> due;
    for (size_t i = 0; i < tallies.size(); ++i) {
      if (tallies[i].passes == pass && pass < goals[i]) due.push_back(&tallies[i]);
    }
    passes.run(pass, due, absorbing && absorption->passes == pass ? absorption : nullptr);
  } while (go_on());
}

}  // namespace sunrise
