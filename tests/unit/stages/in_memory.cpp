#include <doctest/doctest.h>
#include <fmt/core.h>
#include <unistd.h>

#include <future>

#include "libsunrise/sunrise.h"

using namespace sunrise;

namespace {

constexpr const char* kSettings = R"(
sfrhist: {{wavelengths: 37}}
makegrid: {{cell_size: 4}}
mcrx: {{rays: 3000, pixels: 9, cameras: 2, pixel_errors: true, maps: true, {}}}
broadband: {{redshift: 0.5, psf: 3, filters: [sdss_r, spitzer_mips_24]}}
)";

GatheredGalaxy example(const Options& options, const char* path) {
  Report ignored;
  return load_galaxy(Snapshot(path, options.sfrhist, ignored), ignored);
}

ObservedImages on_values(GatheredGalaxy galaxy, const Options& options, const Tables& tables) {
  Report report;
  Particles particles = make_particles(std::move(galaxy), options.sfrhist, tables.stellar, report);
  Grid grid = make_grid(particles.gas, options.makegrid, report);
  TransferResults results;
  transfer(std::move(particles), std::move(grid), options.mcrx, tables.dust, results);
  return observe(results, options.broadband, tables.observing, report);
}

Hdf5Reader from_file_to_file(const char* snapshot, const Options& options) {
  const auto folder = std::filesystem::temp_directory_path() / fmt::format("sunrise-{}", getpid());
  std::filesystem::create_directory(folder);
  run_sfrhist({{snapshot}, folder / "p.h5", {}, options.sfrhist.setting()});
  run_makegrid({{folder / "p.h5"}, folder / "g.h5", {}, options.makegrid.setting()});
  run_mcrx({{folder / "p.h5", folder / "g.h5"}, folder / "t.h5", {}, options.mcrx.setting()});
  run_broadband({{folder / "t.h5"}, folder / "i.h5", {}, options.broadband.setting()});
  const Hdf5Reader images(folder / "i.h5");
  std::filesystem::remove_all(folder);
  return images;
}

std::vector<float> joined(const std::vector<Matrix<double>>& planes) {
  std::vector<float> values;
  for (const Matrix<double>& plane : planes)
    values.insert(values.end(), plane.values.begin(), plane.values.end());
  return values;
}

}  // namespace

TEST_CASE("two galaxies at once, on shared tables, give the bits of the four tools") {
  constexpr std::array kSnapshots{"data/example/snapshot_001.hdf5",
                                  "data/example/snapshot_003.hdf5"};
  for (const char* mode :
       {"birth_clouds: {}", "wavelengths: paper, dust_emission: template, clumps: {}"}) {
    const Options options = parse_settings({"settings", fmt::format(kSettings, mode)});
    const Tables tables = load_tables(options);
    std::vector<std::future<ObservedImages>> runs;
    for (const char* path : kSnapshots)
      runs.push_back(std::async(std::launch::async, on_values, example(options, path),
                                std::cref(options), std::cref(tables)));
    for (size_t i = 0; i < runs.size(); ++i) {
      const CameraImages ours = runs[i].get().cameras.at(1);
      const Hdf5Reader file = from_file_to_file(kSnapshots.at(i), options);
      CHECK(ours.magnitude[0] < 30);
      CHECK(ours.magnitude == file.read<double>("cameras/camera1/magnitude"));
      CHECK(ours.magnitude_error == file.read<double>("cameras/camera1/magnitude_error"));
      CHECK(joined(ours.image) == file.read<float>("cameras/camera1/image"));
      CHECK(joined(ours.error) == file.read<float>("cameras/camera1/image_error"));
    }
  }
}

TEST_CASE("options have the schema's types and defaults, and fail with their place") {
  const Options options =
      parse_settings({"my.yaml", "mcrx:\n  dust: smc\n  cameras: [{view: edge-on}]"});
  const McrxOptions& mcrx = options.mcrx;
  CHECK(*mcrx.rays == 1'000'000);
  CHECK(mcrx.noise.value_or(-1) == -1);
  CHECK(mcrx.dust.size() == 1);
  CHECK(mcrx.dust_emission == McrxOptions::DustEmission::kAuto);
  CHECK_FALSE(mcrx.cameras.number.is_set());
  CHECK(*mcrx.cameras.list[0].view == McrxOptions::View::kEdgeOn);
  CHECK_THROWS_WITH(mcrx.cameras.list[0].view.fail("why"), "my.yaml:3: mcrx.cameras[0].view: why");
}

TEST_CASE("tables for other options, and faulty values, are refused") {
  const auto options_of = [](const char* text) -> Options {
    return parse_settings({"settings", text});
  };
  const Options options =
      options_of("sfrhist: {wavelengths: 9}\nmakegrid: {cell_size: 4}\nmcrx: {rays: 9}");
  const Tables tables = load_tables(options);
  Report report;
  const GatheredGalaxy galaxy = example(options, "data/example/snapshot_001.hdf5");
  Particles particles = make_particles(galaxy, options.sfrhist, tables.stellar, report);
  const Grid grid = make_grid(particles.gas, options.makegrid, report);
  TransferResults results;
  const auto run = [&](const char* text) {
    transfer(particles, grid, options_of(text).mcrx, tables.dust, results);
  };
  run("mcrx: {rays: 9, pixels: 2, seed: 4}");

  const doctest::Contains other("tables were loaded");
  CHECK_THROWS_WITH(make_particles(galaxy, options_of("").sfrhist, tables.stellar, report), other);
  CHECK_THROWS_WITH(run("mcrx: {clumps: {}}"), other);
  CHECK_THROWS_WITH(run("mcrx: {dust_emission: template}"), other);
  CHECK_THROWS_WITH(observe(results, options_of("broadband: {filters: [sdss_r]}").broadband,
                            tables.observing, report),
                    other);

  particles.stars.templates(5, 0) = 100000;
  CHECK_THROWS_WITH(run(""), doctest::Contains("stars.templates: value 20 is 100000"));
  particles.gas.mass[3] = NAN;
  CHECK_THROWS_WITH(make_grid(particles.gas, options.makegrid, report),
                    doctest::Contains("gas.mass: value 3"));
}
