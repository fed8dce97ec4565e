#include "libsunrise/formats/stellar/bpass.h"

#include <algorithm>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/stellar/citations.h"
#include "libsunrise/io/byte_stream.h"
#include "libsunrise/io/table.h"

namespace sunrise {
namespace {

namespace fs = std::filesystem;

constexpr double kBurstMass = 1e6;                              // Msun
constexpr double kWattPerMicron = 3.848e26 * 1e4 / kBurstMass;  // of BPASS's Lsun per Angstrom

double log_age(size_t index) { return 6 + 0.1 * static_cast<double>(index); }

// A wavelength and 51 ages, or 41 up to version 2.0.
bool is_row_width(size_t count) { return count == 52 || count == 42; }

bool is_remark(std::string_view line) {
  const std::string_view first = take_word(line);
  return first.empty() || first.starts_with('#');
}

// "spectra-bin-imf135_300.z002.dat" is the model "bin-imf135_300" at Z = 0.002. "zem5" is 1e-5.
std::pair<std::string, double> parse_name(const fs::path& path) {
  const std::string name = lower_case(path.filename().string());
  for (size_t at = name.size(); at-- > 0;) {
    if (name[at] != 'z' || name.size() < at + 4) continue;
    const std::string code = name.substr(at + 1, 3);
    const bool is_power = code.starts_with("em");
    if (code.find_first_not_of("0123456789", is_power ? 2 : 0) != std::string::npos) continue;
    std::string model = name.substr(0, std::max<size_t>(at, 1) - 1);
    if (model.starts_with("spectra")) model.erase(0, 8);
    return {model, *parse_number(is_power ? "1e-" + code.substr(2) : "0." + code)};
  }
  throw Error(
      "{}: BPASS gives the metallicity only in a file's name; keep a name like "
      "spectra-bin-imf135_300.z002.dat",
      path.string());
}

std::optional<Text> companion(const fs::path& spectra, const std::string& kind) {
  const std::string name = without_gz(spectra).filename().string();
  if (!name.starts_with("spectra")) return std::nullopt;
  for (const char* ending : {"", ".gz"}) {
    const fs::path path = spectra.parent_path() / (kind + name.substr(7) + ending);
    if (fs::exists(path)) return read_text(path);
  }
  return std::nullopt;
}

Matrix<double> rows_by_age(const Text& text, size_t columns, size_t ages) {
  Table table = parse_table(text, {.min_columns = columns, .columns = columns});
  if (table.rows.rows != ages)
    throw Error("{}: has {} ages, and its spectra have {}", text.origin, table.rows.rows, ages);
  for (size_t i = 0; i < ages; ++i) {
    if (std::abs(table.rows(i, 0) - log_age(i)) > 0.01)
      throw Error("{}:{}: log age: must be {:.1f}", text.origin, table.line[i], log_age(i));
  }
  return std::move(table.rows);
}

// Gathers rows of a wavelength and its luminosities, and averages neighbours in the infrared.
class SpectrumRows {
 public:
  explicit SpectrumRows(std::string origin) : origin_(std::move(origin)) {}

  void take(std::string_view line) {
    ++line_;
    if (is_remark(line)) return;
    row_.clear();
    for (std::string_view word = take_word(line); !word.empty(); word = take_word(line)) {
      const std::optional<double> value = parse_number(word);
      if (!value || *value < 0) fail(fmt::format("'{}' is not a number from 0 up", excerpt(word)));
      row_.push_back(*value);
    }
    if (width_ == 0 ? !is_row_width(row_.size()) : row_.size() != width_) {
      fail(fmt::format("truncated or damaged: {} columns, where a wavelength and {} ages belong",
                       row_.size(), width_ == 0 ? 51 : width_ - 1));
    }
    if (row_[0] <= last_) fail("the wavelengths must rise");
    width_ = row_.size(), last_ = row_[0];
    if (counts_.empty() || first_ < 1e4 || last_ >= kEnd || last_ - first_ >= first_ / 5000) {
      first_ = last_;
      counts_.push_back(0);
      sums_.resize(sums_.size() + width_);
    }
    ++counts_.back();
    for (size_t i = 0; i < width_; ++i) sums_[sums_.size() - width_ + i] += row_[i];
  }

  StellarPopulation population() const {
    if (last_ < kEnd) {
      throw Error("{}: truncated: its wavelengths end at {:g} A, and BPASS's at {:g}", origin_,
                  last_, kEnd);
    }
    StellarPopulation result;
    result.stellar = Matrix<double>(width_ - 1, counts_.size());
    for (size_t age = 0; age + 1 < width_; ++age) result.age.push_back(std::pow(10, log_age(age)));
    for (size_t i = 0; i < counts_.size(); ++i) {
      result.wavelength.push_back(sums_[i * width_] / counts_[i] * 1e-4);
      for (size_t age = 0; age + 1 < width_; ++age)
        result.stellar(age, i) = sums_[i * width_ + age + 1] / counts_[i] * kWattPerMicron;
    }
    return result;
  }

 private:
  static constexpr double kEnd = 1e5;  // Angstrom

  [[noreturn]] void fail(std::string_view cause) const {
    throw Error("{}:{}: {}", origin_, line_, cause);
  }

  std::string origin_;
  size_t line_ = 0, width_ = 0;
  double first_ = 0, last_ = 0;  // wavelengths of the newest bin
  std::vector<double> row_, sums_, counts_;
};

}  // namespace

bool looks_like_bpass(std::string_view first_text) {
  for (std::string_view line : split(first_text, '\n')) {
    if (is_remark(line)) continue;
    size_t count = 0;
    while (parse_number(take_word(line))) ++count;
    return is_row_width(count);
  }
  return false;
}

StellarPopulation read_bpass_spectra(const fs::path& spectra) {
  SpectrumRows rows(spectra.string());
  for_each_line(spectra, [&](std::string_view line) { rows.take(line); });
  return rows.population();
}

std::vector<double> parse_bpass_rates(const Text& text, size_t ages) {
  const Matrix<double> rows = rows_by_age(text, 2, ages);
  std::vector<double> rates(ages);
  for (size_t i = 0; i < ages; ++i) rates[i] = std::pow(10, rows(i, 1)) / kBurstMass;
  return rates;
}

std::vector<double> parse_bpass_masses(const Text& text, size_t ages) {
  const Matrix<double> rows = rows_by_age(text, 3, ages);
  std::vector<double> masses(ages);
  for (size_t i = 0; i < ages; ++i) masses[i] = (rows(i, 1) + rows(i, 2)) / kBurstMass;
  // The published row of 100 Gyr is wrong: it has nearly every star alive again.
  if (ages == 51) masses[50] = masses[49];
  return masses;
}

StellarGrid read_bpass(const fs::path& spectra) {
  const auto [model, metallicity] = parse_name(spectra);
  StellarPopulation population = read_bpass_spectra(spectra);
  population.metallicity = metallicity;
  std::string origin = spectra.string();
  if (const std::optional<Text> rates = companion(spectra, "ionizing")) {
    population.ionising_rate = parse_bpass_rates(*rates, population.age.size());
    origin += " with " + fs::path(rates->origin).filename().string();
  }
  if (const std::optional<Text> masses = companion(spectra, "starmass")) {
    population.remaining_mass = parse_bpass_masses(*masses, population.age.size());
    origin += " with " + fs::path(masses->origin).filename().string();
  }
  finish_population(population, origin);
  StellarGrid grid{.format = "BPASS", .model = model, .citations = citations_of("bpass")};
  grid.populations.push_back(std::move(population));
  return grid;
}

}  // namespace sunrise
