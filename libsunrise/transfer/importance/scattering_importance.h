// What a scattering is likely to be worth to the cameras, by where it happens.
//   worth  = sqrt(sum over k of  weight_k^2 gain_k)
//   gain_k = sum of arriving worth_k^2 / (cameras strategies  sum of scattered weight_k^2)
// The sums are a pilot's, over a region that holds at least 48 of its scatterings. With fewer in
// all, nothing is known. It changes the noise, and no expected value.
#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "libsunrise/transfer/scene/strategies.h"

namespace sunrise {

// A pilot's record. Leaves are in the tree's order, so a run of them is compact in space.
class ScatteringCensus {
 public:
  explicit ScatteringCensus(size_t leaves);

  void add_scattering(uint32_t leaf, const PerStrategy& weight);
  // The light of a scattering in that leaf has reached a camera.
  void add_arrival(uint32_t leaf, const PerStrategy& worth);

 private:
  friend class ScatteringImportance;
  struct Run {
    PerStrategy weight_squares, worth_squares;
  };
  int run_bits_;  // log2 of the leaves in a run
  std::vector<Run> runs_;
  std::vector<size_t> counts_;
};

class ScatteringImportance {
 public:
  ScatteringImportance() = default;
  // Joins runs into regions, each with enough scatterings to judge it by.
  ScatteringImportance(const ScatteringCensus& census, size_t cameras);

  bool is_known() const { return !gain_.empty(); }
  // The root mean square over the cameras and strategies, in the unit of CameraImportance::value.
  float worth(uint32_t leaf, const PerStrategy& weight) const {
    return std::sqrt((weight * weight * gain_[region_[leaf >> run_bits_]]).sum());
  }

 private:
  int run_bits_ = 0;
  std::vector<uint16_t> region_;   // by run
  std::vector<PerStrategy> gain_;  // by region: a squared worth over a squared weight
};

}  // namespace sunrise
