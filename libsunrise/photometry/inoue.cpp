#include "libsunrise/photometry/inoue.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace sunrise {
namespace {

constexpr double kLimit = 0.09118;  // micron

struct SeriesLine {
  double wavelength;             // micron
  std::array<double, 3> forest;  // for x below 2.2, below 5.7, and beyond
  std::array<double, 2> damped;  // for x below 3, and beyond
};

// The paper's table 2, from the copy in eazy-py (G. Brammer, MIT licence).
constexpr std::array<SeriesLine, 39> kSeries{{
    {0.121567, {1.68976e-2, 2.35379e-3, 1.02611e-4}, {1.61698e-4, 5.38995e-5}},
    {0.102572, {4.69229e-3, 6.53625e-4, 2.84940e-5}, {1.54539e-4, 5.15129e-5}},
    {0.0972537, {2.23898e-3, 3.11884e-4, 1.35962e-5}, {1.49767e-4, 4.99222e-5}},
    {0.0949743, {1.31901e-3, 1.83735e-4, 8.00974e-6}, {1.46031e-4, 4.86769e-5}},
    {0.0937803, {8.70656e-4, 1.21280e-4, 5.28707e-6}, {1.42893e-4, 4.76312e-5}},
    {0.0930748, {6.17843e-4, 8.60640e-5, 3.75186e-6}, {1.40159e-4, 4.67196e-5}},
    {0.0926226, {4.60924e-4, 6.42055e-5, 2.79897e-6}, {1.37714e-4, 4.59048e-5}},
    {0.092315, {3.56887e-4, 4.97135e-5, 2.16720e-6}, {1.35495e-4, 4.51650e-5}},
    {0.0920963, {2.84278e-4, 3.95992e-5, 1.72628e-6}, {1.33452e-4, 4.44841e-5}},
    {0.0919352, {2.31771e-4, 3.22851e-5, 1.40743e-6}, {1.31561e-4, 4.38536e-5}},
    {0.0918129, {1.92348e-4, 2.67936e-5, 1.16804e-6}, {1.29785e-4, 4.32617e-5}},
    {0.0917181, {1.62155e-4, 2.25878e-5, 9.84689e-7}, {1.28117e-4, 4.27056e-5}},
    {0.0916429, {1.38498e-4, 1.92925e-5, 8.41033e-7}, {1.26540e-4, 4.21799e-5}},
    {0.0915824, {1.19611e-4, 1.66615e-5, 7.26340e-7}, {1.25041e-4, 4.16804e-5}},
    {0.0915329, {1.04314e-4, 1.45306e-5, 6.33446e-7}, {1.23614e-4, 4.12046e-5}},
    {0.0914919, {9.17397e-5, 1.27791e-5, 5.57091e-7}, {1.22248e-4, 4.07494e-5}},
    {0.0914576, {8.12784e-5, 1.13219e-5, 4.93564e-7}, {1.20938e-4, 4.03127e-5}},
    {0.0914286, {7.25069e-5, 1.01000e-5, 4.40299e-7}, {1.19681e-4, 3.98938e-5}},
    {0.0914039, {6.50549e-5, 9.06198e-6, 3.95047e-7}, {1.18469e-4, 3.94896e-5}},
    {0.0913826, {5.86816e-5, 8.17421e-6, 3.56345e-7}, {1.17298e-4, 3.90995e-5}},
    {0.0913641, {5.31918e-5, 7.40949e-6, 3.23008e-7}, {1.16167e-4, 3.87225e-5}},
    {0.091348, {4.84261e-5, 6.74563e-6, 2.94068e-7}, {1.15071e-4, 3.83572e-5}},
    {0.0913339, {4.42740e-5, 6.16726e-6, 2.68854e-7}, {1.14011e-4, 3.80037e-5}},
    {0.0913215, {4.06311e-5, 5.65981e-6, 2.46733e-7}, {1.12983e-4, 3.76609e-5}},
    {0.0913104, {3.73821e-5, 5.20723e-6, 2.27003e-7}, {1.11972e-4, 3.73241e-5}},
    {0.0913006, {3.45377e-5, 4.81102e-6, 2.09731e-7}, {1.11002e-4, 3.70005e-5}},
    {0.0912918, {3.19891e-5, 4.45601e-6, 1.94255e-7}, {1.10051e-4, 3.66836e-5}},
    {0.0912839, {2.97110e-5, 4.13867e-6, 1.80421e-7}, {1.09125e-4, 3.63749e-5}},
    {0.0912768, {2.76635e-5, 3.85346e-6, 1.67987e-7}, {1.08220e-4, 3.60734e-5}},
    {0.0912703, {2.58178e-5, 3.59636e-6, 1.56779e-7}, {1.07337e-4, 3.57789e-5}},
    {0.0912645, {2.41479e-5, 3.36374e-6, 1.46638e-7}, {1.06473e-4, 3.54909e-5}},
    {0.0912592, {2.26347e-5, 3.15296e-6, 1.37450e-7}, {1.05629e-4, 3.52096e-5}},
    {0.0912543, {2.12567e-5, 2.96100e-6, 1.29081e-7}, {1.04802e-4, 3.49340e-5}},
    {0.0912499, {1.99967e-5, 2.78549e-6, 1.21430e-7}, {1.03991e-4, 3.46636e-5}},
    {0.0912458, {1.88476e-5, 2.62543e-6, 1.14452e-7}, {1.03198e-4, 3.43994e-5}},
    {0.091242, {1.77928e-5, 2.47850e-6, 1.08047e-7}, {1.02420e-4, 3.41402e-5}},
    {0.0912385, {1.68222e-5, 2.34330e-6, 1.02153e-7}, {1.01657e-4, 3.38856e-5}},
    {0.0912353, {1.59286e-5, 2.21882e-6, 9.67268e-8}, {1.00908e-4, 3.36359e-5}},
    {0.0912324, {1.50996e-5, 2.10334e-6, 9.16925e-8}, {1.00168e-4, 3.33895e-5}},
}};

double series_depth(const SeriesLine& line, double x) {
  const double forest = x < 2.2   ? line.forest[0] * std::pow(x, 1.2)
                        : x < 5.7 ? line.forest[1] * std::pow(x, 3.7)
                                  : line.forest[2] * std::pow(x, 5.5);
  return forest + x * x * (x < 3 ? line.damped[0] : line.damped[1] * x);
}

// s is 1 + z.
double forest_continuum(double x, double s) {
  const double x12 = std::pow(x, 1.2), x21 = std::pow(x, 2.1), x37 = std::pow(x, 3.7);
  if (s < 2.2) return 0.3248 * (x12 - std::pow(s, -0.9) * x21);
  if (s < 5.7) {
    return 0.02545 * std::pow(s, 1.6) * x21 +
           (x < 2.2 ? 0.3248 * x12 - 0.2496 * x21 : -0.02545 * x37);
  }
  return 5.221e-4 * std::pow(s, 3.4) * x21 + (x < 2.2   ? 0.3248 * x12 - 0.03140 * x21
                                              : x < 5.7 ? 0.2182 * x21 - 0.02545 * x37
                                                        : -5.221e-4 * std::pow(x, 5.5));
}

double damped_continuum(double x, double s) {
  const double fall = std::pow(x, -0.3);
  if (s < 3) return 0.2113 * s * s - 0.07661 * std::pow(s, 2.3) * fall - 0.1347 * x * x;
  return 0.04696 * s * s * s - 0.01779 * std::pow(s, 3.3) * fall +
         (x < 3 ? 0.6340 - 0.1347 * x * x - 0.2905 * fall : -0.02916 * x * x * x);
}

}  // namespace

double inoue_depth(double observed, double redshift) {
  const double source = 1 + redshift;
  double depth = 0;
  for (const SeriesLine& line : kSeries) {
    const double x = observed / line.wavelength;
    if (x >= source) break;
    if (x > 1) depth += series_depth(line, x);
  }
  // The rounded coefficients take the continuum just below 0 at its edge.
  if (const double x = observed / kLimit; x > 1 && x < source)
    depth += std::max(0.0, forest_continuum(x, source) + damped_continuum(x, source));
  return depth;
}

std::vector<double> inoue_edges() {
  std::vector<double> edges{kLimit};
  for (const SeriesLine& line : kSeries) edges.push_back(line.wavelength);
  return edges;
}

}  // namespace sunrise
