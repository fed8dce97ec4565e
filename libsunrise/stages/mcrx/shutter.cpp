#include "libsunrise/stages/mcrx/shutter.h"

#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include "libsunrise/core/digest.h"
#include "libsunrise/io/provenance.h"
#include "libsunrise/transfer/expose.h"
#include "libsunrise/transfer/kernels.h"

namespace sunrise {
namespace {

// A checkpoint also needs the same random streams and arithmetic.
uint64_t checkpoint_digest(const Setting& settings, uint64_t digest) {
  Digest all;
  all.add(std::array{digest}).add(vector_target()).add(program_version());
  for (const char* key : {"rays", "seed", "noise", "max_rays", "roulette", "heating_rays",
                          "biasing", "forced_scatterings"}) {
    all.add(settings[key].to_json());
  }
  return all.value();
}

double seconds_since(std::chrono::steady_clock::time_point then) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - then).count();
}

}  // namespace

Shutter::Shutter(const Job& job, uint64_t digest, size_t turns)
    : job_(job), checkpoint_(job.output, checkpoint_digest(job.settings, digest)), turns_(turns) {}

// Noise falls as the root of the rays. Early estimates of it are rough, so the steps are bounded.
size_t Shutter::next_goal(const Plan& plan, const Exposure& exposure) const {
  const double excess = exposure.noise() / job_.settings["noise"].number();
  if (excess <= 1) return exposure.passes;
  const auto passes = static_cast<double>(exposure.passes);
  const double most =
      std::floor(job_.settings["max_rays"].number() / static_cast<double>(plan.rays_in_pass));
  return static_cast<size_t>(
      std::max(passes, std::min(most, std::ceil(passes * std::min(1.02 * excess * excess, 8.0)))));
}

void Shutter::expose_turn(const Scene& scene, const Plan& plan, std::span<Exposure> exposures,
                          Absorption* absorption) {
  const Setting& settings = job_.settings;
  std::vector<size_t> goals(exposures.size(), plan.passes);
  size_t resumed =
      absorption != nullptr && checkpoint_.restore(*absorption) ? absorption->passes : 0;
  for (size_t i = 0; i < exposures.size(); ++i) {
    if (checkpoint_.restore(exposures[i], goals[i]))
      resumed = std::max(resumed, exposures[i].passes);
  }
  if (resumed > 0)
    job_.announce(
        fmt::format("resuming from a checkpoint at {} rays", resumed * plan.rays_in_pass));

  ++turn_;
  const std::string task =
      turns_ > 1 ? fmt::format("tracing rays, turn {} of {}", turn_, turns_) : "tracing rays";
  const double deadline =
      settings["max_time"].is_set()
          ? settings["max_time"].number() * static_cast<double>(turn_) / static_cast<double>(turns_)
          : INFINITY;
  const double interval = settings["checkpoint_interval"].number();
  const auto save = [&] {
    if (absorption != nullptr) checkpoint_.save(*absorption);
    for (size_t i = 0; i < exposures.size(); ++i) checkpoint_.save(exposures[i], goals[i]);
    saved_ = Clock::now();
  };
  std::vector<size_t> judged(exposures.size());
  job_.progress(task, 0);
  expose(scene, plan, exposures, goals, absorption, [&] {
    tbb::parallel_for(size_t{0}, settings["noise"].is_set() ? exposures.size() : 0, [&](size_t i) {
      if (exposures[i].passes == goals[i] && std::exchange(judged[i], goals[i]) != goals[i]) {
        goals[i] = next_goal(plan, exposures[i]);
      }
    });
    size_t fewest = absorption != nullptr ? absorption->passes : SIZE_MAX, done = 0, planned = 0;
    for (size_t i = 0; i < exposures.size(); ++i) {
      fewest = std::min(fewest, exposures[i].passes);
      done += exposures[i].passes, planned += goals[i];
    }
    if (exposures.empty()) done = fewest, planned = plan.passes;
    job_.progress(task, static_cast<double>(done) / static_cast<double>(planned));
    if (done < planned && seconds_since(saved_) >= interval) save();
    return fewest < 2 || seconds_since(started_) < deadline;  // an error needs two passes
  });
  // The output keeps a finished turn only once the last is in.
  if (turn_ < turns_ && seconds_since(started_) >= interval) save();
}

}  // namespace sunrise
