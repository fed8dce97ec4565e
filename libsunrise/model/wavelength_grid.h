// Spectra on rising wavelengths, in micron, and the bins that those stand for.
//   edge_i  = (lambda_(i-1) + lambda_i) / 2,   width_i = edge_(i+1) - edge_i
//   rebin_i = 1 / width_i  integral of f dlambda from edge_i to edge_(i+1)
// f runs straight between its points and is 0 outside them. So the sum of rebin_i width_i is the
// integral of f over the new range, and what lies beyond that range is lost.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace sunrise {

// Each wavelength stands for a bin that reaches halfway to its neighbours. The first and the last
// bin end at their wavelength, so a sum of value times width is the trapezoid rule. Returns one
// more edge than there are wavelengths.
std::vector<double> bin_edges(std::span<const double> wavelength);

// The widths of those bins, in micron. A lone wavelength stands for 1 micron.
std::vector<double> bin_widths(std::span<const double> wavelength);

// The mean over each bin of the spectrum that runs straight between the given points and is 0
// outside them. It keeps the integral.
std::vector<double> rebin(std::span<const double> from, std::span<const double> values,
                          std::span<const double> to);

// The same spectrum's value at one wavelength.
double value_at(std::span<const double> wavelength, std::span<const double> values, double at);

// The trapezoid rule.
double integral(std::span<const double> wavelength, std::span<const double> values);

// The bin that holds a wavelength, if any does.
std::optional<size_t> bin_holding(std::span<const double> wavelength, double at);

// Evenly spaced in the logarithm, both ends included.
std::vector<double> log_spaced(double first, double last, size_t count);

// With more wavelengths, evenly in the logarithm, between neighbours from `from` on whose ratio is
// above `widest_step`.
std::vector<double> subdivided(std::span<const double> wavelength, double widest_step,
                               double from = 0);

}  // namespace sunrise
