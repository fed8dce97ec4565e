// Times and distances in a Friedmann universe.
//   E(a)^2 = matter / a^3 + lambda a^(-3 (1 + w_0 + w_a)) exp(3 w_a (a - 1)) + R(a)
//   t      = 1 / H0  integral of da / (a E)
//   d_L    = (1 + z) c / H0  integral from 1 / (1 + z) to 1 of da / (a^2 E)
// a is the scale factor, E = H / H0, and densities are over today's critical one. R is
// radiation / a^4 + (1 - matter - lambda - radiation) / a^2. With `has_radiation` it is photons and
// neutrinos instead, the massive one by the fit of Komatsu et al. (2011, eq. 26), and there is no
// curvature. Times hold for any curvature. d_L is that of a flat universe: it takes no sin or sinh.
#pragma once

namespace sunrise {

struct Cosmology {
  double hubble = 70;  // km/s/Mpc
  double matter = 0.3, lambda = 0.7;
  // Photons and neutrinos follow Planck 2018: a background of 2.7255 K, 3.046 species, and one of
  // 0.06 eV. Without them, curvature makes up the rest.
  bool has_radiation = false;
  // Dark energy has w = w_0 + w_a (1 - a) (Chevallier and Polarski 2001, Linder 2003).
  double w_0 = -1, w_a = 0;
  double radiation = 0;  // today's density of a run's own massless species, unless `has_radiation`

  static Cosmology planck18();  // as astropy's

  double expansion_rate(double scale_factor) const;                                // H / H0
  double time_between(double first_scale_factor, double last_scale_factor) const;  // yr
  double luminosity_distance(double redshift) const;  // kpc, in a flat universe
};

}  // namespace sunrise
