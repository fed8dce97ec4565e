#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/images_file.h"
#include "libsunrise/formats/products/transfer_reader.h"
#include "libsunrise/stages/broadband/observe.h"
#include "libsunrise/stages/stages.h"

namespace sunrise {
namespace {

Telescope load_telescope(const Job& job, const TransferReader& transfer, Report& report) {
  if (transfer.cameras().empty())
    throw Error("{}: cameras: there are none", job.inputs[0].string());
  return telescope_for(transfer, job.settings, load_observing_tables(job.settings), report);
}

bool wants_cubes(const Job& job) {
  return job.extra_outputs.contains("--fits") && *BroadbandOptions(job.settings).fits_cubes;
}

}  // namespace

Report run_broadband(const Job& job) {
  Report report;
  const TransferReader transfer(job.inputs[0]);
  const Telescope telescope = load_telescope(job, transfer, report);
  const auto provenance = [&] {
    Provenance all = transfer.provenance();
    all.add_stage("broadband", job.settings, report);
    return all;
  };
  const bool writes_fits = job.extra_outputs.contains("--fits");
  if (writes_fits && telescope.observation.has_images &&
      !transfer.has_cube(transfer.cameras()[0], CubeKind::kError) &&
      !transfer.has_cube(transfer.cameras()[0], CubeKind::kBandsError)) {
    report.warnings.emplace_back(
        "the transfer has no `pixel_errors`, so there are no planes of Monte Carlo error");
  }

  ImagesWriter writer(job.output, telescope.observation);
  std::optional<ImagesFitsWriter> fits;
  if (writes_fits)
    fits.emplace(job.extra_outputs.at("--fits"), telescope.observation, provenance());
  const auto write = [&](const Camera& camera, const CameraImages& images,
                         std::span<const float> cube) {
    writer.write(images);
    if (fits) fits->write(images);
    if (!cube.empty()) fits->write_cube(camera, cube);
  };
  const auto write_plane = [&](const CameraImages& images, const ImagePlane& plane) {
    writer.write_plane(images, plane);
    if (fits) fits->write_plane(images, plane);
  };
  observe_cameras(transfer, telescope, wants_cubes(job), write, report, job.progress, write_plane);
  if (fits) fits->commit();
  writer.commit(provenance());
  if (fits) report.lines.push_back("wrote " + job.extra_outputs.at("--fits").string());
  return report;
}

double estimate_broadband(const Job& job) {
  const TransferReader transfer(job.inputs[0]);
  Report ignored;
  const Telescope telescope = load_telescope(job, transfer, ignored);
  double most = 0;
  for (const Camera& camera : transfer.cameras())
    most = std::max(most, observing_bytes(transfer, telescope, camera,
                                          *BroadbandOptions(job.settings).fits_cubes));
  return 60e6 + most;
}

void check_broadband(const Job& job) {
  Report ignored;
  if (job.inputs.empty()) {
    // Of all inputs, this asks least: every wavelength, and a redshift of its own.
    make_telescope(job.settings, load_observing_tables(job.settings), {1e-9, 1e12}, {}, 1, ignored);
    return;
  }
  const TransferReader transfer(job.inputs[0]);
  const auto discard = [](auto&&...) {};
  observe_cameras(transfer, load_telescope(job, transfer, ignored), wants_cubes(job), discard,
                  ignored, no_progress, discard);
}

void check_filters(const Setting& broadband_settings) { load_observing_tables(broadband_settings); }

}  // namespace sunrise
