// When the stars that a simulation starts with were born, and of what.
// A star's age t, in yr before the start, is drawn from a uniform number u by
//   integral of rate dt from the youngest age to t  =  u  integral of rate dt over all ages
// The rate and the metallicity run straight between the given ages, and no star is born outside
// them. An exponential history has rate = exp(-(oldest - t) / timescale), in 1000 steps over at
// most 40 timescales. A burst has one age.
#pragma once

#include <string>
#include <vector>

namespace sunrise {

class FormationHistory {
 public:
  // Ages are in yr before the start of the simulation, and rise. Rates have any scale.
  FormationHistory(std::vector<double> age, std::vector<double> rate,
                   std::vector<double> metallicity, std::string description);
  static FormationHistory burst(double age, double metallicity, std::string description);
  // The rate falls as exp(-t / timescale) from `oldest` on. An infinite timescale keeps it
  // constant.
  static FormationHistory exponential(double oldest, double timescale, double metallicity,
                                      std::string description);

  bool forms_stars() const;

  struct Birth {
    double age;  // yr, at the start of the simulation
    double metallicity;
  };
  // For a uniform number u, which runs from the youngest star to the oldest.
  Birth draw(double u) const;

  const std::string& description() const { return description_; }

 private:
  // The rate runs straight between the ages.
  std::vector<double> age_, rate_, metallicity_, formed_;
  std::string description_;
};

}  // namespace sunrise
