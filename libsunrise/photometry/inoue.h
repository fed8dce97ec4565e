// The mean optical depth of intergalactic hydrogen after Inoue, Shimizu, Iwata & Tanaka (2014,
// MNRAS 442, 1805). It is the sum of the Lyman series and the Lyman continuum, each from the forest
// and from damped systems. A line j adds A_j x^p where 1 < x = lambda / lambda_j < 1 + z, with A
// and p by the range of x; the continuum counts where 1 < lambda / 0.09118 micron < 1 + z. lambda
// is the observed wavelength. There is no damping wing and no helium.
#pragma once

#include <vector>

namespace sunrise {

double inoue_depth(double observed, double redshift);  // micron

// The wavelengths in micron at which an absorber begins to act: 39 Lyman lines and their limit.
std::vector<double> inoue_edges();

}  // namespace sunrise
