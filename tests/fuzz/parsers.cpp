#include "tests/fuzz/parsers.h"

#include <unistd.h>

#include <cstdio>

#include "libsunrise/core/error.h"
#include "libsunrise/dust/optics_at.h"
#include "libsunrise/formats/stellar/bpass.h"
#include "libsunrise/formats/stellar/galaxev.h"
#include "libsunrise/formats/stellar/grid_units.h"
#include "libsunrise/formats/stellar/stored_table.h"
#include "libsunrise/formats/tables/dust_table.h"
#include "libsunrise/formats/tables/emission_tables.h"
#include "libsunrise/formats/tables/filter_file.h"
#include "libsunrise/formats/tables/grain_tables.h"
#include "libsunrise/formats/tables/nucleus_table.h"
#include "libsunrise/formats/tables/spectral_text.h"
#include "libsunrise/formats/tables/starburst99.h"
#include "libsunrise/io/settings/settings.h"
#include "libsunrise/io/table.h"
#include "libsunrise/snapshot/part.h"

namespace sunrise {
namespace {

std::string file_holding(std::string_view bytes) {
  static const int file = fileno(std::tmpfile());
  if (ftruncate(file, 0) != 0 || pwrite(file, bytes.data(), bytes.size(), 0) < 0) std::abort();
  return fmt::format("/dev/fd/{}", file);
}

void read_snapshot(std::string_view bytes) {
  const std::unique_ptr<Part> part = open_binary_part(file_holding(bytes), {});
  for (int type = 0; type < 6; ++type) {
    for (size_t field = 0; field < kFieldNames.size(); ++field) {
      const std::optional<Array> array = part->find(type, static_cast<Field>(field));
      if (!array) continue;
      std::vector<double> values(part->count(type) * array->columns);
      part->read(type, static_cast<Field>(field), 0, values);
    }
  }
}

template <class Parse>
void tolerate_refusal(Parse parse) {
  try {
    parse();
  } catch (const Error&) {
    // A refusal is a right answer.
  }
}

void read_galaxev(std::string_view bytes) {
  if (looks_like_ised(bytes)) {
    parse_ised("input", bytes);
  } else if (const Text text = decode_text("input", bytes); looks_like_ised_ascii(text.content)) {
    parse_ised_ascii(text);
  }
}

void read_bpass_files(std::string_view bytes) {
  looks_like_bpass(bytes);
  tolerate_refusal([&] { parse_bpass_rates(decode_text("input", bytes), 51); });
  tolerate_refusal([&] { parse_bpass_masses(decode_text("input", bytes), 51); });
  StellarPopulation population = read_bpass_spectra(file_holding(bytes));
  finish_population(population, "input");
}

void read_stored_table(std::string_view bytes) {
  tolerate_refusal([&] { parse_stored_table("input", bytes, {}); });
  parse_stored_table("input", bytes, std::array{AxisChoice{"U", 0.003}});
}

}  // namespace

void feed_parser(std::string_view parser, std::string_view bytes) {
  tolerate_refusal([&] {
    if (parser == "snapshot") return read_snapshot(bytes);
    if (parser == "galaxev") return read_galaxev(bytes);
    if (parser == "bpass") return read_bpass_files(bytes);
    if (parser == "stab") return read_stored_table(bytes);
    const Text text = decode_text("input", bytes);
    std::vector<std::string> notes;
    constexpr std::array kWavelengths{0.1, 0.55, 100.0};
    if (parser == "settings") {
      parse_settings(text).to_json();
    } else if (parser == "table") {
      template_for(parse_infrared_templates(text), 1e37, kWavelengths);
    } else if (parser == "dust") {
      optics_at(parse_dust(text), kWavelengths, notes);
    } else if (parser == "filter") {
      parse_spectral_value(text.content);
      parse_spectral_range(text.content);
      passband(parse_filter(text, {}, notes), kWavelengths, 1, true);
    } else if (parser == "grains") {
      parse_efficiencies(text);
    } else if (parser == "nucleus") {
      parse_nucleus_spectrum(text).spectra.rebinned({0.1, 1, 10});
    } else if (parser == "unit") {
      luminosity_factors(text.content, kWavelengths, "input");
    } else if (parser == "starburst99") {
      tolerate_refusal([&] { parse_starburst99_parameters(text); });
      parse_starburst99_spectrum(text, 1e6);
    } else {
      throw std::invalid_argument(fmt::format("no parser is named '{}'", parser));
    }
  });
}

}  // namespace sunrise
