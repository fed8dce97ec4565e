#include "libsunrise/stellar/formation_history.h"

#include <algorithm>

#include "libsunrise/core/error.h"
#include "libsunrise/core/interpolation.h"
#include "libsunrise/io/table.h"

namespace sunrise {

FormationHistory::FormationHistory(const Setting& setting) {
  const std::string kind = setting["table"].is_set() ? "tabulated" : setting["history"].text();
  const double oldest = setting["age"].number(), metallicity = setting["metallicity"].number();
  description_ = fmt::format("{} history from {:g} Gyr before the start, Z = {:g}", kind,
                             oldest / 1e9, metallicity);
  if (kind == "tabulated") {
    read_table(setting["table"], metallicity);
  } else if (kind == "burst") {
    age_ = {oldest}, metallicity_ = {metallicity};
    return;
  } else {
    // Stars of over 40 timescales later are too few to draw.
    constexpr int kSteps = 1000;
    const double timescale = kind == "constant" ? INFINITY : setting["timescale"].number();
    for (int i = 0; i <= kSteps; ++i) {
      const double since_onset = std::min(oldest, 40 * timescale) * (kSteps - i) / kSteps;
      age_.push_back(oldest - since_onset);
      rate_.push_back(std::exp(-since_onset / timescale));
      metallicity_.push_back(metallicity);
    }
  }
  formed_ = {0};
  for (size_t i = 1; i < age_.size(); ++i)
    formed_.push_back(formed_.back() + (rate_[i - 1] + rate_[i]) / 2 * (age_[i] - age_[i - 1]));
  if (!std::isnormal(formed_.back())) setting.fail("this history forms no stars");
}

void FormationHistory::read_table(const Setting& file, double metallicity) {
  if (!file.is_set()) file.fail("a tabulated history needs this file");
  const Table table = parse_table(read_text(file.path()));
  if (table.rows.columns < 2 || table.rows.columns > 3)
    throw Error("{}: needs the columns age, rate and, if you wish, metallicity", table.origin);
  const bool is_falling = table.rows(0, 0) > table.rows(table.rows.rows - 1, 0);
  for (size_t i = 0; i < table.rows.rows; ++i) {
    const size_t row = is_falling ? table.rows.rows - 1 - i : i;
    age_.push_back(table.rows(row, 0));
    rate_.push_back(table.rows(row, 1));
    metallicity_.push_back(table.rows.columns > 2 ? table.rows(row, 2) : metallicity);
    if (age_[i] < (i > 0 ? age_[i - 1] : 0) || age_[i] > 1e11 || rate_[i] < 0 ||
        metallicity_[i] < 0 || metallicity_[i] > 1) {
      throw Error(
          "{}:{}: ages must be in order and in yr, rates not negative, and metallicities 0 to 1",
          table.origin, table.line[row]);
    }
  }
  if (age_.back() < 1e5)
    throw Error("{}: age: must be in yr, and the oldest is {:g}", table.origin, age_.back());
  description_ = "history of " + table.origin;
}

FormationHistory::Birth FormationHistory::draw(double u) const {
  if (formed_.empty()) return {age_[0], metallicity_[0]};
  const double target = u * formed_.back();
  const size_t upper =
      std::upper_bound(formed_.begin() + 1, formed_.end() - 1, target) - formed_.begin();
  const double step = formed_[upper] - formed_[upper - 1];  // 0 where the rate is
  const double within = step > 0 ? (target - formed_[upper - 1]) / step : 0;
  const Bracket place{upper - 1, upper, sample_linear(rate_[upper - 1], rate_[upper], within)};
  return {place.linear(age_), place.linear(metallicity_)};
}

}  // namespace sunrise
