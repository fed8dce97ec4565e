#include "libsunrise/photometry/intergalactic.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "libsunrise/core/units.h"
#include "libsunrise/photometry/inoue.h"

namespace sunrise {
namespace {

struct LymanLine {
  double wavelength;  // micron
  double depth;       // of its forest at z = 0
};

// Madau's paper prints four of the 17 lines that it uses. These are all, as FSPS has them.
constexpr std::array<LymanLine, 17> kForest{{{0.121567, 3.6e-3},
                                             {0.102572, 1.7e-3},
                                             {0.0972537, 1.1846e-3},
                                             {0.0949743, 9.410e-4},
                                             {0.0937803, 7.960e-4},
                                             {0.0930748, 6.967e-4},
                                             {0.0926226, 6.236e-4},
                                             {0.0923150, 5.665e-4},
                                             {0.0920963, 5.200e-4},
                                             {0.0919352, 4.817e-4},
                                             {0.0918129, 4.487e-4},
                                             {0.0917181, 4.200e-4},
                                             {0.0916429, 3.947e-4},
                                             {0.0915824, 3.720e-4},
                                             {0.0915329, 3.520e-4},
                                             {0.0914919, 3.334e-4},
                                             {0.0914576, 3.1644e-4}}};

// The fit of Madau's footnote 3. `source` is 1 + z.
double continuum_depth(double observed, double source) {
  const double limit = std::max(1.0, observed / units::kLymanLimit);
  if (limit >= source) return 0;
  const auto rise = [&](double power) { return std::pow(source, power) - std::pow(limit, power); };
  return std::max(0.0, 0.25 * std::pow(limit, 3) * rise(0.46) +
                           9.4 * std::pow(limit, 1.5) * rise(0.18) +
                           0.7 * std::pow(limit, 3) * rise(-1.32) - 0.023 * rise(1.68));
}

}  // namespace

double intergalactic_transmission(double observed, double redshift) {
  const double source = 1 + redshift;
  double depth = continuum_depth(observed, source);
  for (const LymanLine& line : kForest) {
    if (observed >= line.wavelength && observed < line.wavelength * source)
      depth += line.depth * std::pow(observed / line.wavelength, 3.46);
  }
  return std::exp(-depth);
}

double IntergalacticMedium::transmission(double observed) const {
  if (model == Model::kNone) return 1;
  return model == Model::kMadau ? intergalactic_transmission(observed, redshift)
                                : std::exp(-inoue_depth(observed, redshift));
}

double IntergalacticMedium::line_transmission(double rest) const {
  constexpr double kRounding = 1e-5;  // micron; lists of lines differ by less than 0.1 angstrom
  constexpr double kAside = 1e-9;
  for (const LymanLine& step : kForest) {
    if (std::abs(rest - step.wavelength) > kRounding) continue;
    const double at = step.wavelength * (1 + redshift);
    return (transmission(at * (1 - kAside)) + transmission(at * (1 + kAside))) / 2;
  }
  return transmission(rest * (1 + redshift));
}

std::vector<double> IntergalacticMedium::nodes() const {
  constexpr double kStep = 0.005;  // in the logarithm; at z = 10 the depth changes by 1.5 over it
  if (model != Model::kInoue || redshift == 0) return {};
  const std::vector<double> edges = inoue_edges();
  std::vector<double> all = edges;
  for (const double edge : edges) all.push_back(edge * (1 + redshift));
  const auto [first, last] = std::ranges::minmax(all);
  for (int i = 1; i < std::log(last / first) / kStep; ++i)
    all.push_back(first * std::exp(i * kStep));
  return all;
}

}  // namespace sunrise
