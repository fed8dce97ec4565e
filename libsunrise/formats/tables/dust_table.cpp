#include "libsunrise/formats/tables/dust_table.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <numeric>
#include <optional>

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/formats/tables/matrix_columns.h"
#include "libsunrise/io/builtin.h"
#include "libsunrise/io/table.h"

namespace sunrise {
namespace {

// A column, and the factor that takes it to micron or to cm2/g.
struct Column {
  size_t index = 0;
  double factor = 1;
};

struct Layout {
  Column wavelength, opacity, albedo;
  std::optional<Column> asymmetry;
  std::vector<AngleColumn> phase;      // by rising cosine
  bool opacity_is_absorption = false;  // as in Draine's tables, whose wavelengths may also repeat
  MatrixColumns matrix{};
};

struct Unit {
  std::string_view spelling;
  double factor;
};

std::optional<Column> find_column(const Table& table, std::initializer_list<std::string_view> stems,
                                  std::initializer_list<Unit> units = {{"", 1}}) {
  for (size_t index = 0; index < table.names.size(); ++index) {
    std::string name = table.names[index];
    for (const std::string_view micro : {"\u00b5", "\u03bc"}) {
      if (const size_t at = name.find(micro); at != std::string::npos) {
        name[at] = 'u';
        name.erase(at + 1, micro.size() - 1);
      }
    }
    if (name.find("\u00c5") != std::string::npos) name += "angstrom";
    name = letters_and_digits(name);
    for (const std::string_view stem : stems) {
      for (const Unit& unit : units) {
        if (name.starts_with(stem) && name.substr(stem.size()) == unit.spelling) {
          return Column{index, unit.factor};
        }
      }
    }
  }
  return std::nullopt;
}

Column required(const Table& table, std::optional<Column> column, std::string_view name) {
  if (column) return *column;
  throw Error(
      "{}: {}: no such column; a dust table needs wavelength_um, opacity_cm2_g, albedo, and "
      "asymmetry or phase_0 to phase_180",
      table.origin, name);
}

Layout csv_layout(const Table& table) {
  if (table.names.empty() && table.rows.columns == 4) return {{0}, {1}, {2}, Column{3}, {}};
  const auto wavelength = find_column(
      table, {"wavelength", "lambda"},
      {{"", 1}, {"um", 1}, {"micron", 1}, {"microns", 1}, {"nm", 1e-3}, {"angstrom", 1e-4}});
  const auto opacity =
      find_column(table, {"opacity", "kappaext"}, {{"", 1}, {"cm2g", 1}, {"m2kg", 10}});
  Layout layout{required(table, wavelength, "wavelength_um"),
                required(table, opacity, "opacity_cm2_g"),
                required(table, find_column(table, {"albedo"}), "albedo"), std::nullopt,
                angle_columns(table, "phase_")};
  if (layout.phase.empty()) {
    layout.asymmetry = required(table, find_column(table, {"asymmetry", "g"}), "asymmetry");
  }
  layout.matrix = MatrixColumns(table, layout.phase);
  return layout;
}

double checked(const Table& table, size_t row, Column column, std::string_view name, double lowest,
               double highest) {
  const double value = table.rows(row, column.index) * column.factor;
  if (value < lowest || value > highest) {
    throw Error("{}:{}: {}: {} is not between {:g} and {:g}", table.origin, table.line[row], name,
                value, lowest, highest);
  }
  return value;
}

// Appends a row's phase function, scaled to a mean of 1, and its mean cosine. Returns the scale.
double add_phase_function(const Table& table, size_t row, const Layout& layout, Optics& optics) {
  std::vector<double> phase;
  for (const AngleColumn& column : layout.phase) {
    phase.push_back(checked(table, row, {column.index}, table.names[column.index], 0, 1e30));
  }
  double mean = 0, moment = 0;
  for (size_t i = 1; i < phase.size(); ++i) {
    const double a = optics.phase_cosine[i - 1], b = optics.phase_cosine[i];
    mean += (b - a) * (phase[i - 1] + phase[i]) / 4;
    moment += (b - a) * (phase[i - 1] * (2 * a + b) + phase[i] * (a + 2 * b)) / 12;
  }
  if (!std::isnormal(mean)) {
    throw Error("{}:{}: the phase function is 0 at every angle", table.origin, table.line[row]);
  }
  for (const double value : phase) optics.phase.values.push_back(value / mean);
  optics.phase.columns = phase.size();
  ++optics.phase.rows;
  optics.asymmetry.push_back(moment / mean);
  return 1 / mean;
}

void add_row(const Table& table, size_t row, const Layout& layout, Optics& optics) {
  const double wavelength = checked(table, row, layout.wavelength, "wavelength", 1e-9, 1e9);
  if (!optics.wavelength.empty() && wavelength == optics.wavelength.back()) {
    if (layout.opacity_is_absorption) return;
    throw Error("{}:{}: wavelength: {} is given twice", table.origin, table.line[row], wavelength);
  }
  const double albedo =
      checked(table, row, layout.albedo, "albedo", 0, layout.opacity_is_absorption ? 0.9999 : 1);
  double opacity = checked(table, row, layout.opacity, "opacity", 0, 1e30);
  if (layout.opacity_is_absorption) opacity /= 1 - albedo;
  optics.wavelength.push_back(wavelength);
  optics.opacity.push_back(opacity * units::kSquareCentimetrePerGram);
  optics.albedo.push_back(albedo);
  double phase_scale = 1;
  if (layout.asymmetry) {
    optics.asymmetry.push_back(checked(table, row, *layout.asymmetry, "asymmetry", -1, 1));
  } else {
    phase_scale = add_phase_function(table, row, layout, optics);
  }
  if (const std::vector<double> matrix = layout.matrix.row_of(table, row, phase_scale);
      !matrix.empty())
    optics.polarisation.add_row(matrix);
}

Optics optics_of(const Table& table, const Layout& layout) {
  if (table.rows.empty()) throw Error("{}: the dust table has no rows", table.origin);
  std::vector<size_t> order(table.rows.rows);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](size_t row) { return table.rows(row, layout.wavelength.index); });
  Optics optics;
  for (const AngleColumn& column : layout.phase) optics.phase_cosine.push_back(column.cosine);
  for (const size_t row : order) add_row(table, row, layout, optics);
  return optics;
}

}  // namespace

Optics parse_dust(const Text& text) {
  const std::string lower = lower_case(text.content);
  if (lower.find("c_ext/h") != std::string::npos && lower.find("k_abs") != std::string::npos) {
    // Draine's columns: wavelength, albedo, <cos>, C_ext/H, K_abs, and in some <cos^2> and remarks.
    return optics_of(parse_table(text, {.min_columns = 5, .columns = 5}),
                     {{0}, {4}, {1}, Column{2}, {}, true});
  }
  const Table table = parse_table(text);
  return optics_of(table, csv_layout(table));
}

std::string builtin_dust_name(std::string_view name) {
  const std::string plain = letters_and_digits(name);
  if (name.find_first_of("./") != std::string_view::npos) return "";
  if (plain == "milkyway" || plain == "mw") return "milky-way";
  return plain == "lmc" || plain == "smc" || plain == "themis" ? plain : "";
}

Optics load_dust(std::string_view name, const std::filesystem::path& path) {
  const std::string builtin = builtin_dust_name(name);
  if (const auto bytes = builtin_file("data/dust/" + builtin + ".csv")) {
    return parse_dust({builtin, std::string(*bytes)});
  }
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
    throw Error("{}: no such dust table, and not a built-in dust (milky-way, lmc, smc, themis)",
                path.string());
  }
  return parse_dust(read_text(path));
}

MegaGrainModel builtin_mega_grains() {
  constexpr const char* kPath = "data/clumps/spheres.csv";
  return mega_grain_model(parse_table({kPath, std::string(builtin_file(kPath).value())}).rows);
}

}  // namespace sunrise
