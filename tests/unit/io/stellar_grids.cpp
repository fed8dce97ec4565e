#include <doctest/doctest.h>
#include <unistd.h>

#include <cmath>
#include <fstream>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/stellar/cloudy_lines.h"
#include "libsunrise/formats/stellar/grid_files.h"
#include "libsunrise/formats/stellar/grid_units.h"
#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

using doctest::Approx;

struct ScratchFile {
  std::filesystem::path path =
      std::filesystem::temp_directory_path() / fmt::format("sunrise-grid-{}", getpid());
  ~ScratchFile() { std::filesystem::remove(path); }
};

// Three ages that each fade tenfold, of which Cloudy failed at the second. Spectra are in W/micron.
void write_cloudy_grid(const std::filesystem::path& path) {
  Hdf5Writer file(path);
  const auto write = [&](const char* name, const std::vector<double>& values, const char* unit) {
    file.write(name, values, {{{fmt::format("n{}", values.size()), values.size()}}, unit});
  };
  const auto by_age = [&](const char* name, const std::vector<double>& first, const char* unit) {
    std::vector<double> values;
    for (const double share : {1.0, 0.0, 0.01}) {
      for (const double value : first) values.push_back(share * value);
    }
    file.write(name, values,
               {{{"a", 3}, {"z", 1}, {fmt::format("n{}", first.size()), first.size()}}, unit});
  };
  file.set_texts("/", "axes", {"ages", "metallicities"});
  write("axes/ages", {0, 1e7, 5e7}, "yr");
  write("axes/metallicities", {0.01}, "dimensionless");
  write("spectra/wavelength", {500, 5000, 10500}, "Å");
  by_age("spectra/incident", {1e30, 1e29, 1e28}, "W/um");
  by_age("spectra/transmitted", {0, 9e28, 1e28}, "W/um");
  by_age("spectra/nebular", {0, 5e28, 1e27}, "W/um");
  by_age("spectra/linecont", {0, 4e28, 0}, "W/um");
  file.write_texts("lines/id", {"H 1 1215.67A", "O 3 5006.84A", "O 3 5006.84A", "H 1 6562.80A"},
                   "n4");
  write("lines/wavelength", {1215.67, 5006.84, 5006.84, 6562.80}, "Å");
  by_age("lines/luminosity", {1e35, 3e34, 3e34, 2e34}, "erg/s");
  file.write("failures", std::vector<double>{0, 1, 0}, {{{"a", 3}, {"z", 1}}, ""});
  file.commit();
}

TEST_CASE("a grid that was run through Cloudy brings its gas") {
  const ScratchFile scratch;
  write_cloudy_grid(scratch.path);
  const StellarGrid grid = read_stellar_grid(scratch.path, {});
  const StellarPopulation& population = grid.populations.at(0);
  CHECK(population.age == std::vector{1e4, 5e7});
  CHECK(population.transmitted(1, 1) == Approx(9e26));
  CHECK(population.nebular(0, 1) == Approx(1e28));
  const Lines& lines = population.lines;
  CHECK(lines.name == std::vector<std::string>{"Ly-alpha", "O 3 5006.84A", "H-alpha"});
  CHECK(std::abs(lines.wavelength[0] - 0.121567) < 2e-6);
  CHECK(std::abs(lines.wavelength[1] - 0.500824) < 2e-6);
  CHECK(std::abs(lines.wavelength[2] - 0.656461) < 2e-6);
  CHECK(lines.luminosity(1, 2) == Approx(2e25));
  // `linecont` holds 2e28 W, and the listed lines 1.5e28.
  REQUIRE(grid.warnings.size() == 2);
  CHECK(grid.warnings[0].find("up to 25%") != std::string::npos);
  CHECK(grid.warnings[1].find("failed in 1 of") != std::string::npos);
}

TEST_CASE("lines that Cloudy gave in vacuum stay as they are") {
  Lines lines{{"He 2 1215.13A", "O 3 5008.24A", "H 1 6564.62A"}, {0.121513, 0.500824, 0.656462}};
  adopt_cloudy_lines(lines);
  CHECK(lines.name == std::vector<std::string>{"He 2 1215.13A", "O 3 5008.24A", "H-alpha"});
  CHECK(lines.wavelength[1] == 0.500824);
}

TEST_CASE("a grid's units are read in each spelling") {
  for (const char* unit : {"erg/s/Angstrom", "erg / (Angstrom s solMass)", "erg s-1 AA-1",
                           "erg*s**(-1)/Å", "1e-3 W um^-1", "1e3 W/m"})
    CHECK(unit_factor(unit, "W/um", "") == Approx(1e-3));
  for (const char* unit : {"W", "W/um)", "W/(um", "erg/s/cm2/A", "0 W/um", "mag"})
    CHECK_THROWS_AS(unit_factor(unit, "W/um", ""), Error);
}

TEST_CASE("a long file gives the same lines piece by piece") {
  const ScratchFile scratch;
  {
    std::ofstream file(scratch.path);
    for (int i = 0; i < 100'000; ++i) file << i << "\r\n";
  }
  int next = 0;
  for_each_line(scratch.path, [&](std::string_view line) {
    if (line == std::to_string(next)) ++next;
  });
  CHECK(next == 100'000);
}

}  // namespace
}  // namespace sunrise
