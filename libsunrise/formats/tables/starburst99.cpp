#include "libsunrise/formats/tables/starburst99.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/stellar/stellar_grid.h"
#include "libsunrise/io/byte_stream.h"
#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/io/table.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

namespace fs = std::filesystem;

// Starburst99 writes -15 for no light.
double from_logarithm(double log_erg_per_angstrom) {
  return log_erg_per_angstrom <= -15 ? 0 : std::pow(10, log_erg_per_angstrom - 3);
}

// NAME.spectrum1 has NAME.quanta1 or NAME.quanta beside it, in either letter case.
std::optional<Text> companion(const fs::path& file, const std::string& kind) {
  const fs::path spectrum = without_gz(file);
  const std::string ending = lower_case(spectrum.extension().string());
  const std::string run = ending.starts_with(".spectrum") ? ending.substr(9) : "1";
  const fs::path folder = spectrum.has_parent_path() ? spectrum.parent_path() : ".";
  for (const std::string& wanted : {"." + kind + run, "." + kind}) {
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
      const fs::path name = without_gz(entry);
      if (name.stem() == spectrum.stem() && lower_case(name.extension().string()) == wanted)
        return read_text(entry);
    }
  }
  return std::nullopt;
}

// A column of logarithms against age, at the burst's ages.
std::vector<double> at_ages(const Text& text, size_t columns, size_t column,
                            const std::vector<double>& ages) {
  const Table table = parse_table(text, {.min_columns = columns, .columns = columns});
  const std::vector<double> times = table.column(0), logarithms = table.column(column);
  if (!std::ranges::is_sorted(times) || std::ranges::max(logarithms) > 100 ||
      times.back() < 0.9 * ages.back()) {
    throw Error("{}: its ages must rise to the spectrum's last, {:g} yr, beside logarithms",
                text.origin, ages.back());
  }
  std::vector<double> values;
  for (const double age : ages)
    values.push_back(
        std::pow(10, value_at(times, logarithms, std::clamp(age, times.front(), times.back()))));
  return values;
}

// A burst fades, and its ionising light is gone within some ten million years.
void refuse_continuous(const StellarPopulation& population, const std::string& origin) {
  const size_t last = population.age.size() - 1;
  const bool brightens = integral(population.wavelength, population.stellar.row(last)) >
                         3 * integral(population.wavelength, population.stellar.row(0));
  const bool keeps_ionising = last > 0 && population.age[last] > 2e7 && population.age[0] < 1e8 &&
                              population.ionising_rate[last] > 0.5 * population.ionising_rate[0] &&
                              population.ionising_rate[0] > 0;
  if (brightens || keeps_ionising) {
    throw Error(
        "{}: its light does not fade, so it is of continuous star formation; an instantaneous "
        "burst is needed",
        origin);
  }
}

}  // namespace

std::vector<StellarPopulation> builtin_populations() {
  const Hdf5Reader file = Hdf5Reader::builtin("data/stellar/padova-agb.h5");
  std::vector<StellarPopulation> populations;
  for (const std::string& group : file.members("/")) {
    const auto read = [&](const char* name) { return file.read<double>(group + "/" + name); };
    StellarPopulation population{file.number_attribute(group, "metallicity"), read("age"),
                                 read("wavelength")};
    population.ionising_rate = read("ionising_rate");
    population.remaining_mass = read("remaining_mass");
    population.stellar = population.nebular =
        Matrix<double>(population.age.size(), population.wavelength.size());
    const std::vector<double> logarithms = read("log_stellar"),
                              per_photon = read("nebular_per_photon");
    for (size_t i = 0; i < logarithms.size(); ++i) {
      population.stellar.values[i] =
          logarithms[i] > 0 ? std::exp(logarithms[i] * std::numbers::ln10) : 0;
      population.nebular.values[i] =
          per_photon[i % per_photon.size()] * population.ionising_rate[i / per_photon.size()];
    }
    populations.push_back(std::move(population));
  }
  return populations;
}

StellarPopulation parse_starburst99_spectrum(const Text& text, double mass) {
  const Table table = parse_table(text, {.min_columns = 5, .columns = 5});
  const Matrix<double>& rows = table.rows;
  size_t count = 1;
  while (count < rows.rows && rows(count, 1) > rows(count - 1, 1)) ++count;
  if (count < 2 || rows.rows % count != 0 || !(rows(0, 1) > 1e-3 && rows(count - 1, 1) < 1e10)) {
    throw Error("{}:{}: truncated or out of order: every age needs the same {} rising wavelengths",
                text.origin, table.line.back(), count);
  }
  StellarPopulation population;
  population.stellar = population.nebular = Matrix<double>(rows.rows / count, count);
  for (size_t row = 0; row < rows.rows; ++row) {
    const double age = rows(row, 0);
    const bool is_in_step = row % count == 0 ? age > (row == 0 ? 0 : population.age.back())
                                             : age == population.age.back();
    if (!is_in_step || rows(row, 1) != rows(row % count, 1) ||
        std::max(rows(row, 3), rows(row, 4)) > 100) {
      throw Error(
          "{}:{}: ages must rise, each with the same wavelengths, beside logarithms of luminosity",
          text.origin, table.line[row]);
    }
    if (row % count == 0) population.age.push_back(age);
    if (row < count) population.wavelength.push_back(rows(row, 1) * 1e-4);
    population.stellar.values[row] = from_logarithm(rows(row, 3)) / mass;
    population.nebular.values[row] = from_logarithm(rows(row, 4)) / mass;
  }
  for (size_t i = 0; i < population.age.size(); ++i)
    population.ionising_rate.push_back(
        ionising_photons(population.wavelength, population.stellar.row(i)));
  refuse_continuous(population, text.origin);
  return population;
}

PopulationFacts parse_starburst99_parameters(const Text& text) {
  const std::string content = lower_case(text.content);
  const std::vector<std::string_view> lines = split(content, '\n');
  // Each value stands alone, on the first such line below its heading.
  const auto value_under = [&](std::string_view heading) -> std::optional<double> {
    auto line = std::ranges::find_if(
        lines, [&](std::string_view one) { return one.find(heading) != std::string_view::npos; });
    for (; line != lines.end(); ++line) {
      if (const std::optional<double> value = parse_number(*line)) return value;
    }
    return std::nullopt;
  };
  if (value_under("continuous star formation").value_or(0) > 0) {
    throw Error("{}: ISF: this run has continuous star formation; an instantaneous burst is needed",
                text.origin);
  }
  PopulationFacts facts{std::nullopt, value_under("total stellar mass")};
  if (facts.mass && content.find("[toma]") != std::string::npos) *facts.mass *= 1e6;
  // The file lists its own codes, as in "44=0.020;".
  const std::string code = fmt::format("{}=", value_under("metallicity + tracks").value_or(-1));
  if (const size_t at = content.find(code); at != std::string::npos && code.size() == 3) {
    const std::string_view rest = std::string_view(content).substr(at + code.size());
    facts.metallicity = parse_number(rest.substr(0, rest.find_first_of(";\n")));
  }
  return facts;
}

bool is_starburst99_spectrum(const fs::path& path) {
  return lower_case(without_gz(path).extension().string()).starts_with(".spectrum");
}

std::string starburst99_model(const fs::path& spectrum) {
  const std::optional<Text> input = companion(spectrum, "input");
  if (!input) return "";
  const std::string content = lower_case(input->content);
  const auto numbers_under = [&](std::string_view heading) {
    std::vector<double> numbers;
    const size_t at = std::min(content.find(heading), content.size());
    for (std::string_view line : split(std::string_view(content).substr(at), '\n')) {
      while (const std::optional<double> value = parse_number(take_word(line)))
        numbers.push_back(*value);
      if (!numbers.empty() && line.empty()) break;
      numbers.clear();
    }
    return numbers;
  };
  // The first digit of the tracks' code is their family, and the second their metallicity.
  const std::vector<double> tracks = numbers_under("metallicity + tracks");
  return fmt::format("tracks {:g}x, slopes {:g} between {:g} Msun",
                     tracks.empty() ? 0 : std::floor(tracks[0] / 10),
                     fmt::join(numbers_under("imf exponents"), " "),
                     fmt::join(numbers_under("mass boundaries"), " "));
}

StellarPopulation read_starburst99(const fs::path& spectrum, PopulationFacts given) {
  const Text text = read_text(spectrum);
  for (const char* kind : {"output", "input"}) {
    const std::optional<Text> parameters = companion(spectrum, kind);
    const PopulationFacts found =
        parameters ? parse_starburst99_parameters(*parameters) : PopulationFacts{};
    if (!given.metallicity) given.metallicity = found.metallicity;
    if (!given.mass) given.mass = found.mass;
  }
  StellarPopulation population = parse_starburst99_spectrum(text, given.mass > 0 ? *given.mass : 1);
  if (!(given.metallicity > 0 && given.mass > 0)) {
    throw Error(
        "{}: no .input1 or .output1 file beside it gives its metallicity and mass; list it in "
        "sfrhist.starburst99 as {{spectrum: FILE, metallicity: 0.02, mass: 1e6}}",
        spectrum.string());
  }
  population.metallicity = *given.metallicity;
  if (const std::optional<Text> quanta = companion(spectrum, "quanta")) {
    population.ionising_rate = at_ages(*quanta, 2, 1, population.age);
    for (double& rate : population.ionising_rate) rate /= *given.mass;
  }
  if (const std::optional<Text> yield = companion(spectrum, "yield")) {
    population.remaining_mass = at_ages(*yield, 14, 13, population.age);
    for (double& mass : population.remaining_mass) mass = 1 - mass / *given.mass;
    if (!(std::ranges::min(population.remaining_mass) > 0))
      throw Error("{}: loses more than the burst's mass of {:g} Msun", yield->origin, *given.mass);
  }
  return population;
}

}  // namespace sunrise
