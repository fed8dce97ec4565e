#include "libsunrise/model/wavelength_grid.h"

#include <algorithm>
#include <cmath>

namespace sunrise {

std::vector<double> bin_edges(std::span<const double> wavelength) {
  std::vector<double> edges{wavelength.front()};
  for (size_t i = 1; i < wavelength.size(); ++i) {
    edges.push_back((wavelength[i - 1] + wavelength[i]) / 2);
  }
  edges.push_back(wavelength.back());
  return edges;
}

std::vector<double> bin_widths(std::span<const double> wavelength) {
  if (wavelength.size() == 1) return {1.0};
  const std::vector<double> edges = bin_edges(wavelength);
  std::vector<double> widths(wavelength.size());
  for (size_t i = 0; i < widths.size(); ++i) widths[i] = edges[i + 1] - edges[i];
  return widths;
}

std::vector<double> rebin(std::span<const double> from, std::span<const double> values,
                          std::span<const double> to) {
  if (to.size() == 1) return {value_at(from, values, to[0])};
  const std::vector<double> edges = bin_edges(to);
  std::vector<double> means(to.size());
  for (size_t bin = 0, i = 0; bin < to.size() && i + 1 < from.size();) {
    const double lower = std::max(edges[bin], from[i]),
                 upper = std::min(edges[bin + 1], from[i + 1]);
    if (upper > lower) {
      const double along = ((lower + upper) / 2 - from[i]) / (from[i + 1] - from[i]);
      means[bin] += std::lerp(values[i], values[i + 1], along) * (upper - lower) /
                    (edges[bin + 1] - edges[bin]);
    }
    ++(edges[bin + 1] < from[i + 1] ? bin : i);
  }
  return means;
}

double value_at(std::span<const double> wavelength, std::span<const double> values, double at) {
  if (!(at >= wavelength.front() && at <= wavelength.back())) return 0;
  const size_t upper =
      std::lower_bound(wavelength.begin(), wavelength.end(), at) - wavelength.begin();
  if (upper == 0) return values[0];
  const double along = (at - wavelength[upper - 1]) / (wavelength[upper] - wavelength[upper - 1]);
  return std::lerp(values[upper - 1], values[upper], along);
}

double integral(std::span<const double> wavelength, std::span<const double> values) {
  double sum = 0;
  for (size_t i = 1; i < wavelength.size(); ++i) {
    sum += (values[i - 1] + values[i]) / 2 * (wavelength[i] - wavelength[i - 1]);
  }
  return sum;
}

std::optional<size_t> bin_holding(std::span<const double> wavelength, double at) {
  if (wavelength.size() < 2 || at < wavelength.front() || at > wavelength.back())
    return std::nullopt;
  const std::vector<double> edges = bin_edges(wavelength);
  return std::upper_bound(edges.begin() + 1, edges.end() - 1, at) - edges.begin() - 1;
}

std::vector<double> log_spaced(double first, double last, size_t count) {
  std::vector<double> values(count, last);
  for (size_t i = 0; i + 1 < count; ++i) {
    values[i] =
        first * std::pow(last / first, static_cast<double>(i) / static_cast<double>(count - 1));
  }
  return values;
}

std::vector<double> subdivided(std::span<const double> wavelength, double widest_step,
                               double from) {
  std::vector<double> dense;
  for (size_t i = 0; i + 1 < wavelength.size(); ++i) {
    const double steps =
        std::ceil(std::log(wavelength[i + 1] / wavelength[i]) / std::log(widest_step));
    const std::vector<double> between =
        log_spaced(wavelength[i], wavelength[i + 1],
                   wavelength[i] > from ? static_cast<size_t>(steps) + 1 : 2);
    dense.insert(dense.end(), between.begin(), between.end() - 1);
  }
  dense.push_back(wavelength.back());
  return dense;
}

}  // namespace sunrise
