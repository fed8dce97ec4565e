#include "libsunrise/stages/mcrx/loaded.h"

#include <fmt/core.h>

#include "libsunrise/formats/products/camera_group.h"
#include "libsunrise/stages/mcrx/cameras.h"
#include "libsunrise/stages/mcrx/checkpoint.h"
#include "libsunrise/stages/mcrx/run_id.h"

namespace sunrise {
namespace {

std::vector<Camera> subset(const std::vector<Camera>& cameras, const std::vector<size_t>& numbers) {
  std::vector<Camera> chosen;
  for (const size_t number : numbers) chosen.push_back(cameras[number]);
  return chosen;
}

// The file of the setting `add_to`, if it is of this job.
std::optional<Hdf5Reader> open_earlier(const Setting& settings, const TransferInputs& inputs,
                                       const std::vector<Camera>& cameras, Report& report) {
  if (!settings["add_to"].is_set()) return std::nullopt;
  const Hdf5Reader earlier(settings["add_to"].path());
  read_provenance(earlier, Format::kTransfer);
  const std::string theirs = earlier.text_attribute("/", "run_id");
  if (theirs == run_id(digest_of_release_1_1(settings, inputs))) {
    if (inputs.emission == DustEmission::kTemplate &&
        (inputs.is_economy() || settings["birth_clouds"].is_set()))
      earlier.fail("program_version",
                   "its infrared template lacks light, so rays cannot be added to it");
    report.warnings.push_back(
        fmt::format("{} is from before release 1.2, whose errors leave out the noise of the dust's "
                    "light, and whose `run_id` does not show every change of scene",
                    earlier.origin()));
  } else if (theirs != run_id(inputs.digest)) {
    earlier.fail(
        "run_id",
        "made from other particles, grid, dust, cameras or outputs, so rays cannot be added to it");
  }
  for (const Camera& camera : cameras) require_own_chunks(earlier, camera, inputs.axes());
  return earlier;
}

}  // namespace

Loaded::Loaded(const Job& job)
    : inputs(read_inputs(job, report)),
      chosen(subset(inputs.cameras, chosen_cameras(job.settings, inputs.cameras.size()))),
      earlier(open_earlier(job.settings, inputs, chosen, report)),
      cells(inputs.medium.tree, inputs.medium.mass),
      emitters(make_emitters(inputs, job.settings)) {
  Checkpoint(job.output, 0).require_room();
  if (!earlier) return;
  earlier_rays["/"] = earlier->number_attribute("/", "rays");
  for (const Camera& camera : chosen)
    earlier_rays[camera_group(camera)] = earlier->number_attribute(camera_group(camera), "rays");
}

}  // namespace sunrise
