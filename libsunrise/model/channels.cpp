#include "libsunrise/model/channels.h"

#include <algorithm>
#include <cmath>

#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

std::vector<double> Channels::wavelengths() const {
  std::vector<double> all = continuum;
  all.insert(all.end(), lines.begin(), lines.end());
  return all;
}

std::vector<double> Channels::widths() const {
  std::vector<double> all = bin_widths(continuum);
  all.resize(size(), 1);
  return all;
}

std::vector<Channels::LineBin> Channels::line_bins() const {
  std::vector<LineBin> found;
  for (size_t line = 0; line < lines.size(); ++line) {
    if (const auto bin = bin_holding(continuum, lines[line]))
      found.push_back({continuum.size() + line, *bin, widths()[*bin]});
  }
  return found;
}

std::vector<std::pair<size_t, size_t>> Channels::line_neighbours() const {
  std::vector<double> handicap(continuum.size());
  for (const LineBin& taken : line_bins()) handicap[taken.bin] = 0.1;
  std::vector<std::pair<size_t, size_t>> pairs;
  for (const double line : lines) {
    const auto distance = [&](size_t c) {
      return std::abs(std::log(continuum[c] / line)) + handicap[c];
    };
    size_t nearest = 0;
    for (size_t c = 1; c < continuum.size(); ++c)
      nearest = distance(c) < distance(nearest) ? c : nearest;
    pairs.emplace_back(continuum.size() + pairs.size(), nearest);
  }
  return pairs;
}

std::vector<double> Channels::with_lines(std::span<const double> spectrum) const {
  std::vector<double> joined(spectrum.data(), spectrum.data() + continuum.size());
  for (const auto& [line, bin, width] : line_bins()) joined[bin] += spectrum[line] / width;
  return joined;
}

std::optional<double> balmer_decrement(const std::vector<std::string>& names,
                                       const std::vector<double>& luminosity) {
  const size_t alpha = std::ranges::find(names, "H-alpha") - names.begin();
  const size_t beta = std::ranges::find(names, "H-beta") - names.begin();
  if (std::max(alpha, beta) >= luminosity.size()) return std::nullopt;
  return luminosity[beta] > 0 ? luminosity[alpha] / luminosity[beta] : NAN;
}

}  // namespace sunrise
