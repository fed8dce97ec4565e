#include "libsunrise/formats/tables/history_table.h"

#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/io/table.h"

namespace sunrise {
namespace {

FormationHistory read_table(const FileOption& file, double usual_metallicity) {
  if (!file.is_set()) file.fail("a tabulated history needs this file");
  const Table table = parse_table(read_text(file.path()));
  if (table.rows.columns < 2 || table.rows.columns > 3)
    throw Error("{}: needs the columns age, rate and, if you wish, metallicity", table.origin);
  std::vector<double> age, rate, metallicity;
  const bool is_falling = table.rows(0, 0) > table.rows(table.rows.rows - 1, 0);
  for (size_t i = 0; i < table.rows.rows; ++i) {
    const size_t row = is_falling ? table.rows.rows - 1 - i : i;
    age.push_back(table.rows(row, 0));
    rate.push_back(table.rows(row, 1));
    metallicity.push_back(table.rows.columns > 2 ? table.rows(row, 2) : usual_metallicity);
    if (age[i] < (i > 0 ? age[i - 1] : 0) || age[i] > 1e11 || rate[i] < 0 || metallicity[i] < 0 ||
        metallicity[i] > 1) {
      throw Error(
          "{}:{}: ages must be in order and in yr, rates not negative, and metallicities 0 to 1",
          table.origin, table.line[row]);
    }
  }
  if (age.back() < 1e5)
    throw Error("{}: age: must be in yr, and the oldest is {:g}", table.origin, age.back());
  return {age, rate, metallicity, "history of " + table.origin};
}

FormationHistory history_of(const SfrhistOptions::Formation& given) {
  using enum SfrhistOptions::History;
  if (given.table.is_set() || given.history == kTabulated)
    return read_table(given.table, *given.metallicity);
  const std::string description =
      fmt::format("{} history from {:g} Gyr before the start, Z = {:g}", given.history.text(),
                  *given.age / 1e9, *given.metallicity);
  if (given.history == kBurst)
    return FormationHistory::burst(*given.age, *given.metallicity, description);
  return FormationHistory::exponential(*given.age,
                                       given.history == kConstant ? INFINITY : *given.timescale,
                                       *given.metallicity, description);
}

}  // namespace

FormationHistory load_history(const SfrhistOptions::Formation& given) {
  FormationHistory history = history_of(given);
  if (!history.forms_stars()) given.fail("this history forms no stars");
  return history;
}

}  // namespace sunrise
