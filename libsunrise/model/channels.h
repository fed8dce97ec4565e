#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace sunrise {

// The wavelengths of the continuum, and after them those of the emission lines. A spectrum at the
// channels is per micron in the continuum, and whole in a line.
struct Channels {
  std::vector<double> continuum, lines;  // micron

  size_t size() const { return continuum.size() + lines.size(); }
  std::vector<double> wavelengths() const;
  std::vector<double> widths() const;  // turn each channel's luminosity into W

  struct LineBin {
    size_t line, bin;  // channels
    double width;      // of the bin
  };
  std::vector<LineBin> line_bins() const;  // of the lines that lie within the continuum

  // Each line's channel, and one of the continuum within about 10% of it whose bin holds no line,
  // or else the nearest.
  std::vector<std::pair<size_t, size_t>> line_neighbours() const;

  // The continuum, with each line spread over its bin.
  std::vector<double> with_lines(std::span<const double> spectrum) const;
};

// H-alpha over H-beta, if the lines of these names are there.
std::optional<double> balmer_decrement(const std::vector<std::string>& names,
                                       const std::vector<double>& luminosity);

}  // namespace sunrise
