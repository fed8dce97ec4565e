// When the stars that a simulation starts with were born, and of what.
#pragma once

#include <vector>

#include "libsunrise/io/settings/settings.h"

namespace sunrise {

class FormationHistory {
 public:
  // From the setting `disk` or `bulge`.
  explicit FormationHistory(const Setting& setting);

  struct Birth {
    double age;  // yr, at the start of the simulation
    double metallicity;
  };
  // For a uniform number u, which runs from the youngest star to the oldest.
  Birth draw(double u) const;

  const std::string& description() const { return description_; }

 private:
  void read_table(const Setting& table, double metallicity);

  // The rate runs straight between the ages.
  std::vector<double> age_, rate_, metallicity_, formed_;
  std::string description_;
};

}  // namespace sunrise
