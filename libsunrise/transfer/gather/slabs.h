// Where a tile's lines of sight are cut. Cuts lie at multiples of powers of two, so those that one
// cell or star asks for serve many.
#pragma once

#include "libsunrise/transfer/gather/tile.h"

namespace sunrise {

class Slabs {
 public:
  struct Run {
    uint32_t first, end;  // slabs
  };

  void clear();
  // Asks that none between the two depths be thicker than `thickness`.
  void resolve(double near, double far, double thickness);
  // Asks for a star's boxes, and returns the first. Stars must come in the order of the view.
  uint32_t add_boxes(const StarInView& star);
  void cut();

  // From here on, after `cut`.
  size_t size() const { return cuts_.empty() ? 0 : cuts_.size() - 1; }
  double cut_before(size_t slab) const { return cuts_[slab]; }
  Run between(double near, double far) const;
  const std::vector<Run>& boxes() const { return runs_; }

 private:
  struct Box {
    double near, far;
  };

  std::vector<double> cuts_;
  std::vector<Box> boxes_;
  std::vector<Run> runs_;
  int level_ = 0;                     // of the last box
  int64_t end_ = 0;                   // and the number of the one after it
  std::array<double, 256> recent_{};  // cuts, by their hash
};

}  // namespace sunrise
