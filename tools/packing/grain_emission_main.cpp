// A maintainer's tool, not installed: the grain solver by itself, for the grains of mcrx's
// settings.
//
//   grain_emission SETTINGS OUTPUT            the table behind the built-in stochastic emission
//   grain_emission SETTINGS OUTPUT FIELDS     the emission in given radiation fields
//
// FIELDS holds `band_edge` (um) and `mean_intensity` (field, band; W/m2/um/sr).
#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <cmath>

#include "libsunrise/dust/emission/emissivity.h"
#include "libsunrise/formats/tables/grain_tables.h"
#include "libsunrise/io/hdf5/checked_arrays.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

void write_table(GrainSolver solver, Hdf5Writer& output) {
  // W per Msun: from below the microwave background's heating to 2000 K.
  const std::vector<double> powers = log_spaced(1e22, 1e39, 86);
  const std::vector<double> wavelength = log_spaced(0.3, 1e4, 801);
  const Emissivity emissivity = grain_emissivity(std::move(solver));
  Matrix<double> spectra(emissivity.groups * powers.size(), wavelength.size());
  tbb::parallel_for(size_t{0}, spectra.rows, [&](size_t row) {
    const std::vector<double> fine =
        emissivity.spectrum(row / powers.size(), powers[row % powers.size()]);
    std::ranges::copy(rebin(emissivity.wavelength, fine, wavelength), spectra.row(row).begin());
  });
  output.write("wavelength", wavelength, {{{"wavelength", wavelength.size()}}, "um"});
  output.write("power", powers, {{{"power", powers.size()}}, "W / Msun"});
  output.write(
      "spectrum", spectra.values,
      {{{"group", emissivity.groups}, {"power", powers.size()}, {"wavelength", wavelength.size()}},
       "1 / um"});
}

void write_emission(const GrainSolver& solver, const Hdf5Reader& fields, Hdf5Writer& output) {
  const std::vector<double> edges = read_wavelengths(fields, "band_edge"),
                            &wavelength = solver.mix().wavelength;
  const Matrix<double> intensity =
      read_matrix<double>(fields, "mean_intensity", kAnySize, edges.size() - 1);
  const size_t materials = solver.mix().materials.size();
  Matrix<double> emission(intensity.rows, materials * wavelength.size());
  tbb::parallel_for(size_t{0}, intensity.rows, [&](size_t field) {
    std::vector<double> steps, levels;
    for (size_t band = 0; band < intensity.columns; ++band) {
      steps.insert(steps.end(), {edges[band], std::nextafter(edges[band + 1], 0)});
      levels.insert(levels.end(), 2, intensity(field, band));
    }
    std::ranges::copy(solver.emission(rebin(steps, levels, wavelength)).values,
                      emission.row(field).begin());
  });
  output.write("wavelength", wavelength, {{{"wavelength", wavelength.size()}}, "um"});
  output.write(
      "emission", emission.values,
      {{{"field", intensity.rows}, {"material", materials}, {"wavelength", wavelength.size()}},
       "W / um"});
}

}  // namespace
}  // namespace sunrise

int main(int argc, char** argv) try {
  using namespace sunrise;
  if (argc < 3) throw std::runtime_error("usage: grain_emission SETTINGS OUTPUT [FIELDS]");
  GrainSolver solver(load_grains(McrxOptions(load_settings("mcrx", argv[1])).grains, true), true);
  Hdf5Writer output(argv[2]);
  argc == 3 ? write_table(std::move(solver), output)
            : write_emission(solver, Hdf5Reader(argv[3]), output);
  output.commit();
} catch (const std::exception& error) {
  fmt::print(stderr, "grain_emission: error: {}\n", error.what());
  return 1;
}
