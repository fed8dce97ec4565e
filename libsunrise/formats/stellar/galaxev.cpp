#include "libsunrise/formats/stellar/galaxev.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/formats/stellar/citations.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {
namespace {

constexpr double kWattPerMicron = 3.826e26 * 1e4;  // of GALAXEV's Lsun per Angstrom

uint32_t word_at(std::string_view bytes, bool is_big_endian) {
  uint32_t word = 0;
  for (size_t i = 0; i < 4; ++i)
    word = word << 8 | static_cast<unsigned char>(bytes[is_big_endian ? i : 3 - i]);
  return word;
}

// The first record holds the count of ages, the ages, and some 300 bytes more.
bool starts_with_ages(std::string_view bytes, bool is_big_endian) {
  if (bytes.size() < 8) return false;
  const uint64_t length = word_at(bytes, is_big_endian),
                 ages = word_at(bytes.substr(4), is_big_endian);
  return ages > 0 && ages < 100'000 && length > 4 * ages + 100 && length < 4 * ages + 2000;
}

// The items of the binary file: Fortran records, each between two copies of its length.
class Records {
 public:
  Records(const std::string& origin, std::string_view bytes)
      : origin_(origin), rest_(bytes), is_big_endian_(starts_with_ages(bytes, true)) {}

  bool at_end() const { return rest_.empty(); }
  void next_record(std::string_view field) {
    const size_t length = rest_.size() < 8 ? 0 : word_at(rest_, is_big_endian_);
    if (rest_.size() < length + 8) throw Error("{}: {}: the file is truncated", origin_, field);
    if (rest_.substr(0, 4) != rest_.substr(length + 4, 4))
      throw Error("{}: {}: damaged: the two lengths of its record differ", origin_, field);
    record_ = rest_.substr(4, length);
    rest_.remove_prefix(length + 8);
  }
  double integer(std::string_view field) { return static_cast<int32_t>(word(field)); }
  double real(std::string_view field) { return std::bit_cast<float>(word(field)); }
  void skip_indices(std::string_view /*field*/) {}  // they end their record
  std::string_view description() {
    word("header");
    return record_.substr(0, 80);
  }

 private:
  uint32_t word(std::string_view field) {
    if (record_.size() < 4) throw Error("{}: {}: damaged: its record is too short", origin_, field);
    const uint32_t value = word_at(record_, is_big_endian_);
    record_.remove_prefix(4);
    return value;
  }

  const std::string& origin_;
  std::string_view rest_, record_;
  bool is_big_endian_;
};

// The same items in text, where line breaks depend on the compiler that wrote them.
class Words {
 public:
  explicit Words(const Text& text) : origin_(text.origin), rest_(text.content) {}

  bool at_end() const { return trimmed(rest_).empty(); }
  void next_record(std::string_view /*field*/) {}
  double integer(std::string_view field) { return real(field); }
  double real(std::string_view field) {
    const std::string_view word = take_word(rest_);
    if (word.empty()) throw Error("{}: {}: the file is truncated", origin_, field);
    const std::optional<double> value = parse_number(word);
    if (!value) throw Error("{}: {}: '{}' is not a number", origin_, field, excerpt(word));
    return *value;
  }
  void skip_indices(std::string_view field) {
    const double count = integer(field);
    for (int64_t i = 0; static_cast<double>(i) < count; ++i) real(field);
  }
  // The header ends with the last of the next few lines that holds more than numbers.
  std::string_view description() {
    std::string_view ahead = rest_, found;
    for (int i = 0; i < 10 && !ahead.empty(); ++i) {
      const std::string_view line = ahead.substr(0, ahead.find('\n'));
      ahead.remove_prefix(std::min(line.size() + 1, ahead.size()));
      std::string_view words = line;
      const std::string_view first = take_word(words);
      if (first.empty() || parse_number(first)) continue;
      if (found.find("Z=") == std::string_view::npos) found = trimmed(line);
      rest_ = ahead;
    }
    return found;
  }

 private:
  const std::string& origin_;
  std::string_view rest_;
};

// A count, and that many numbers.
template <class Items>
std::vector<double> take_list(Items& items, const std::string& origin, std::string_view field,
                              size_t expected = 0) {
  items.next_record(field);
  const double count = items.integer(field);
  if (expected > 0 && count != static_cast<double>(expected))
    throw Error("{}: {}: damaged: {:g} values, and {} were expected", origin, field, count,
                expected);
  if (count < 1 || count > 1e7 || count != std::floor(count))
    throw Error("{}: {}: damaged: {:g} is no count of values", origin, field, count);
  std::vector<double> values;
  while (values.size() < static_cast<size_t>(count)) values.push_back(items.real(field));
  return values;
}

// The text reads "Padova (1994) + S. Charlot (1997). X=0.70, Y=0.28, Z=0.02".
double metallicity_in(std::string_view description, const std::string& origin) {
  const size_t at = description.rfind("Z=");
  std::string_view rest = at == std::string_view::npos ? "" : description.substr(at + 2);
  if (const std::optional<double> value = parse_number(take_word(rest))) return *value;
  throw Error("{}: header: no metallicity, as in 'Z=0.02', is in '{}'", origin,
              excerpt(trimmed(description)));
}

// The release of 2003 has just ten tables, and its black holes, which the seventh counts and which
// are the first remnants to form, have 2 Msun each.
bool is_of_2003(const std::vector<std::vector<double>>& tables) {
  const std::vector<double>&holes = tables[6], &remnants = tables[9];
  const size_t first = std::ranges::find_if(holes, [](double n) { return n > 0; }) - holes.begin();
  return tables.size() == 10 && first < holes.size() && remnants[first] < 2.2 * holes[first];
}

// Of the tables by age that end the file, the second is the mass of the stars and the tenth that of
// their remnants. In 2003 the second held both: a Chabrier population has 0.52 there at 10 Gyr,
// and only 0.42 of it can be alive.
template <class Items>
std::vector<double> take_remaining_mass(Items& items, const std::string& origin, size_t ages) {
  std::vector<std::vector<double>> tables;
  while (!items.at_end() && tables.size() < 16)
    tables.push_back(take_list(items, origin, "the tables after the spectra", ages));
  if (tables.empty()) return {};
  if (tables.size() < 10)
    throw Error("{}: the tables after the spectra: the file is truncated", origin);
  if (is_of_2003(tables)) return tables[1];
  for (size_t i = 0; i < ages; ++i) tables[1][i] += tables[9][i];
  return tables[1];
}

// As in GALAXEV's own tables, the spectrum runs straight across the Lyman limit.
std::vector<double> ionising_rates(const StellarPopulation& population) {
  const std::vector<double>& wavelength = population.wavelength;
  std::vector<double> below(wavelength.begin(),
                            std::ranges::lower_bound(wavelength, units::kLymanLimit));
  below.push_back(units::kLymanLimit);
  std::vector<double> rates, values(below.size());
  for (size_t i = 0; i < population.age.size(); ++i) {
    for (size_t j = 0; j < below.size(); ++j)
      values[j] = value_at(wavelength, population.stellar.row(i), below[j]);
    rates.push_back(ionising_photons(below, values));
  }
  return rates;
}

template <class Items>
StellarGrid parse_items(Items items, const std::string& origin) {
  StellarPopulation population;
  population.age = take_list(items, origin, "ages");
  const double lightest = items.real("header"), heaviest = items.real("header");
  const double segments = items.integer("header");  // of the mass function, with six numbers each
  for (int64_t i = 0; static_cast<double>(i) < 6 * segments; ++i) items.real("header");
  items.real("header"), items.real("header");
  const double mean_mass = items.real("header");
  if (const double history = items.integer("header"); history != 0) {
    throw Error(
        "{}: header: its star formation history is of kind {:g}; an instantaneous burst, from a "
        "file such as *_ssp.ised, is needed",
        origin, history);
  }
  const std::string_view description = items.description();
  population.metallicity = metallicity_in(description, origin);

  population.wavelength = take_list(items, origin, "wavelengths");
  for (double& wavelength : population.wavelength) wavelength *= 1e-4;
  Matrix<double>& stellar = population.stellar;
  stellar.rows = population.age.size(), stellar.columns = population.wavelength.size();
  for (const double age : population.age) {
    const std::string field = fmt::format("the spectrum of age {:g} yr", age);
    for (const double value : take_list(items, origin, field, stellar.columns))
      stellar.values.push_back(value * kWattPerMicron);
    items.skip_indices(field);
  }
  population.remaining_mass = take_remaining_mass(items, origin, stellar.rows);
  finish_population(population, origin);
  population.ionising_rate = ionising_rates(population);

  StellarGrid grid{.format = "GALAXEV", .citations = citations_of("galaxev")};
  const std::string_view tracks = description.substr(0, description.find('=') - 1);
  grid.model = fmt::format("{} {:.3g} to {:.3g} Msun with a mean of {:.2g}, {} wavelengths",
                           decode_text(origin, excerpt(trimmed(tracks))).content, lightest,
                           heaviest, mean_mass, stellar.columns);
  grid.populations.push_back(std::move(population));
  return grid;
}

}  // namespace

bool looks_like_ised(std::string_view first_bytes) {
  return starts_with_ages(first_bytes, false) || starts_with_ages(first_bytes, true);
}

bool looks_like_ised_ascii(std::string_view first_text) {
  const std::string_view count = take_word(first_text);
  return !count.empty() && count.find_first_not_of("0123456789") == std::string_view::npos &&
         parse_number(take_word(first_text)) && first_text.find("Z=") != std::string_view::npos;
}

StellarGrid parse_ised(const std::string& origin, std::string_view bytes) {
  return parse_items(Records(origin, bytes), origin);
}

StellarGrid parse_ised_ascii(const Text& text) { return parse_items(Words(text), text.origin); }

}  // namespace sunrise
