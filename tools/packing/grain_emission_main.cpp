// A maintainer's tool, not installed: the grain solver, and the tables that stand in for it.
//
//   grain_emission tabulate GRAINS DUST OUTPUT    the spectra behind a built-in table
//   grain_emission solve GRAINS FIELDS OUTPUT     the solver's emission in given radiation fields
//   grain_emission look-up DUST FIELDS OUTPUT     the built-in table's, as mcrx has it in a cell
//
// GRAINS is a settings file with mcrx's `grains`, or an HDF5 file from grain_mixes.py. DUST is a
// built-in dust. FIELDS holds `band_edge` (um) and `mean_intensity` (field, band; W/m2/um/sr).
#include <fmt/core.h>
#include <tbb/parallel_for.h>

#include <cmath>

#include "libsunrise/dust/emission/emission_table.h"
#include "libsunrise/formats/tables/dust_table.h"
#include "libsunrise/formats/tables/emission_tables.h"
#include "libsunrise/formats/tables/grain_tables.h"
#include "libsunrise/io/hdf5/checked_arrays.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

bool is_mix_file(const std::filesystem::path& path) { return path.extension() == ".h5"; }

// In a mix file each grain has a heat content of its own, and so is a material.
GrainMix read_grains(const std::filesystem::path& path) {
  if (!is_mix_file(path)) return load_grains(McrxOptions(load_settings("mcrx", path)).grains, true);
  const Hdf5Reader file(path);
  GrainMix mix{read_wavelengths(file, "wavelength"), {}};
  const auto number = file.read<double>("number"), temperature = file.read<double>("temperature");
  const auto mass = read_column<double>(file, "mass", number.size());
  const auto absorption =
      read_matrix<double>(file, "absorption", number.size(), mix.wavelength.size());
  const auto heat = read_matrix<double>(file, "heat", number.size(), temperature.size());
  for (size_t i = 0; i < number.size(); ++i) {
    GrainMaterial& material = mix.materials.emplace_back();
    material.sizes = {{number[i], mass[i], {absorption.row(i).begin(), absorption.row(i).end()}}};
    material.temperature = temperature;
    for (const double joules : heat.row(i)) material.enthalpy.push_back(joules / mass[i]);
  }
  return mix;
}

// Field, wavelength.
Matrix<double> read_fields(const Hdf5Reader& file, std::span<const double> wavelength) {
  const std::vector<double> edges = read_wavelengths(file, "band_edge");
  const auto intensity = read_matrix<double>(file, "mean_intensity", kAnySize, edges.size() - 1);
  Matrix<double> fields(intensity.rows, wavelength.size());
  for (size_t field = 0; field < fields.rows; ++field) {
    std::vector<double> steps, levels;
    for (size_t band = 0; band < intensity.columns; ++band) {
      steps.insert(steps.end(), {edges[band], std::nextafter(edges[band + 1], 0)});
      levels.insert(levels.end(), 2, intensity(field, band));
    }
    std::ranges::copy(rebin(steps, levels, wavelength), fields.row(field).begin());
  }
  return fields;
}

void write_axis(Hdf5Writer& output, const char* name, const std::vector<double>& values,
                const char* units) {
  output.write(name, values, {{{name, values.size()}}, units});
}

void tabulate(const char* grains, const char* dust, Hdf5Writer& output) {
  // W per Msun: from below the microwave background's heating to 2000 K.
  const std::vector<double> powers = log_spaced(1e22, 1e39, 35);
  const Emissivity emissivity = grain_emissivity(
      GrainSolver(read_grains(grains), true, GrainSolver::kFewLevels), load_dust(dust, {}));
  Matrix<double> spectra(blends().size() * powers.size(), emissivity.wavelength.size());
  tbb::parallel_for(size_t{0}, spectra.rows, [&](size_t row) {
    std::ranges::copy(emissivity.spectrum(row / powers.size(), powers[row % powers.size()]),
                      spectra.row(row).begin());
  });
  std::vector<double> thirds;
  for (const Blend& blend : blends()) thirds.insert(thirds.end(), blend.begin(), blend.end());
  write_axis(output, "wavelength", emissivity.wavelength, "um");
  write_axis(output, "power", powers, "W / Msun");
  write_axis(output, "group_start", {kPhotonGroups.begin(), kPhotonGroups.end()}, "um");
  output.write("thirds", thirds, {{{"blend", blends().size()}, {"third", 3}}, ""});
  output.write(
      "spectrum", spectra.values,
      {{{"blend", blends().size()}, {"power", powers.size()}, {"wavelength", spectra.columns}},
       "1 / um"});
}

// For each H: by material, or for a mix file of all its grains together.
void solve(const char* grains, const char* fields, Hdf5Writer& output) {
  const GrainSolver solver(read_grains(grains), true);
  const std::vector<double>& wavelength = solver.mix().wavelength;
  const Matrix<double> intensity = read_fields(Hdf5Reader(fields), wavelength);
  const size_t materials = is_mix_file(grains) ? 1 : solver.mix().materials.size();
  Matrix<double> emission(intensity.rows, materials * wavelength.size());
  tbb::parallel_for(size_t{0}, intensity.rows, [&](size_t field) {
    const Matrix<double> parts = solver.emission(intensity.row(field));
    for (size_t i = 0; i < parts.values.size(); ++i)
      emission(field, i % emission.columns) += parts.values[i];
  });
  write_axis(output, "wavelength", wavelength, "um");
  output.write(
      "emission", emission.values,
      {{{"field", intensity.rows}, {"material", materials}, {"wavelength", wavelength.size()}},
       "W / um"});
}

// For 1 Msun.
void look_up(const char* dust, const char* fields, Hdf5Writer& output) {
  const Optics optics = load_dust(dust, {});
  const Emissivity emissivity = builtin_emissivity(dust);
  const std::vector<double> fine = log_spaced(0.005, 1e4, 4000), widths = bin_widths(fine),
                            absorption = absorption_at(optics, fine);
  const Matrix<double> intensity = read_fields(Hdf5Reader(fields), fine);
  Heating heating(intensity.rows, emissivity.groups);
  for (size_t i = 0; i < fine.size(); ++i) {
    const ByGroup shares = emissivity.sharing.at(fine[i]);
    for (size_t field = 0; field < heating.rows; ++field) {
      const double power = 4 * units::kPi * absorption[i] * intensity(field, i) * widths[i];
      for (size_t group = 0; group < shares.size(); ++group)
        heating(field, group) += shares[group] * power;
    }
  }
  const CellEmission cells = EmissionTable(optics, emissivity, emissivity.wavelength, 0)
                                 .of_cells(heating, std::vector<double>(heating.rows, 1));
  Matrix<double> emission(heating.rows, cells.templates.columns);
  for (size_t field = 0; field < emission.rows; ++field) {
    for (size_t term = 0; term < cells.terms.columns; ++term) {
      for (size_t i = 0; i < emission.columns; ++i)
        emission(field, i) +=
            cells.weight(field, term) * cells.templates(cells.terms(field, term), i);
    }
  }
  write_axis(output, "wavelength", emissivity.wavelength, "um");
  output.write("emission", emission.values,
               {{{"field", emission.rows}, {"wavelength", emission.columns}}, "W / um"});
}

}  // namespace
}  // namespace sunrise

int main(int argc, char** argv) try {
  using namespace sunrise;
  const std::string_view task = argc == 5 ? argv[1] : "";
  if (task != "tabulate" && task != "solve" && task != "look-up")
    throw std::runtime_error("usage: grain_emission tabulate|solve|look-up INPUT INPUT OUTPUT");
  Hdf5Writer output(argv[4]);
  (task == "tabulate" ? tabulate : task == "solve" ? solve : look_up)(argv[2], argv[3], output);
  output.commit();
} catch (const std::exception& error) {
  fmt::print(stderr, "grain_emission: error: {}\n", error.what());
  return 1;
}
