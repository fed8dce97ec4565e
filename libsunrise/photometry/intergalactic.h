// Absorption between the galaxy and the observer, in the model of inoue.h or in this one.
// The mean transmission is exp(-tau), after Madau (1995, eqs. 12 and 15, and his fit to eq. 16):
//   tau = sum over lines of  A_j (lambda / lambda_j)^3.46     where 1 <= lambda / lambda_j < s
//       + 0.25 x^3 (s^0.46 - x^0.46) + 9.4 x^1.5 (s^0.18 - x^0.18)
//       - 0.7 x^3 (x^-1.32 - s^-1.32) - 0.023 (s^1.68 - x^1.68)     where x < s, and at least 0
// lambda is the observed wavelength, s = 1 + z, and x = max(1, lambda / 0.0912 micron). The 17
// Lyman lines are those of FSPS. Metal lines and helium are left out. It is a mean over lines of
// sight, made for z up to about 5, and is used unchanged beyond, without reionisation. The fit
// turns over far below the Lyman limit, and is too clear there.
#pragma once

#include <vector>

namespace sunrise {

inline constexpr double kLymanAlpha = 0.121567;  // micron

// The mean transmission of intergalactic hydrogen (Madau 1995) at an observed wavelength in micron.
double intergalactic_transmission(double observed, double redshift);

// The hydrogen in front of a galaxy. Wavelengths are in micron.
struct IntergalacticMedium {
  enum class Model { kNone, kMadau, kInoue };
  Model model = Model::kNone;
  double redshift = 0;

  double transmission(double observed) const;
  // A line that lies on a step, as Lyman alpha does, is cut in two and gets the mean of both sides.
  double line_transmission(double rest) const;
  // Observed wavelengths between which the transmission is smooth, for integrals over it. There are
  // none for Madau's model, which is taken on the wavelengths of spectrum and filter alone.
  std::vector<double> nodes() const;
};

}  // namespace sunrise
