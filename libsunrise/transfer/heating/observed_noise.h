// The heating's noise as cameras see it. Each cell's goes straight to the camera, and is dimmed by
// absorption alone: infrared light hardly scatters.
//   sample_r = sum over cells of  sample_r(cell) dilution exp(-tau_beyond) (1 - exp(-tau)) / tau
// tau is the absorption depth across the cell, and tau_beyond that from there to the camera, along
// the line through its middle. The error is the root of the sum of sample_r^2.
#pragma once

#include "libsunrise/transfer/heating/emission_noise.h"

namespace sunrise {

class ObservedNoise {
 public:
  ObservedNoise(EmissionNoise noise, const Medium& medium, const CellTable& cells);

  const EmissionNoise& glow() const { return noise_; }

  // For each camera, the standard error of its spectrum, in W/micron.
  std::vector<std::vector<double>> of_spectra(const std::vector<Camera>& cameras) const;

  // By channel: the share of the dust's light that gets through to a camera, and the bias of that
  // light as if nothing dimmed it, in W/micron. A sample of the cells stands for a large grid.
  struct Seen {
    std::vector<double> passed, bias;
  };
  std::vector<Seen> biases(const std::vector<Camera>& cameras) const;

  // Calls `take`, from many threads, for the pixels in which cells lie, with what all those give.
  using TakePixel = std::function<void(size_t pixel, const EmissionNoise::Rows& rows)>;
  void for_each_pixel(const Camera& camera, const TakePixel& take) const;

  static EmissionNoise::Row errors_of(const EmissionNoise::Rows& rows);

 private:
  // Leaf by leaf, the share of its light that a camera counts.
  std::vector<EmissionNoise::Row> transmissions(const Camera& camera,
                                                std::span<const uint32_t> leaves) const;

  EmissionNoise noise_;
  const CellTable& cells_;
  std::vector<Box> boxes_;                   // by leaf
  std::vector<uint32_t> dusty_;              // leaves
  std::vector<EmissionNoise::Row> opacity_;  // by kind; of absorption, per column unit
};

}  // namespace sunrise
