#include "libsunrise/transfer/gather/slabs.h"

#include <bit>

namespace sunrise {

void Slabs::clear() {
  cuts_.clear(), boxes_.clear(), runs_.clear();
  recent_.fill(NAN);
}

// Most cuts are asked for many times, and sorting them all would cost more than the tile's light.
void Slabs::resolve(double near, double far, double thickness) {
  constexpr uint64_t kExponent = 0x7ff0000000000000;
  const auto step = std::bit_cast<double>(std::bit_cast<uint64_t>(thickness) & kExponent);
  const double first = std::floor(near / step) * step;
  for (int i = 0;; ++i) {
    const double at = first + i * step;
    double& recent = recent_[std::bit_cast<uint64_t>(at) * 0x9e3779b97f4a7c15 >> 56];
    if (recent != at) cuts_.push_back(recent = at);
    if (at >= far && i > 0) return;
  }
}

uint32_t Slabs::add_boxes(const StarInView& star) {
  if (boxes_.empty() || star.level != level_ || star.first > end_)
    level_ = star.level, end_ = star.first;
  const auto first =
      static_cast<uint32_t>(static_cast<int64_t>(boxes_.size()) - (end_ - star.first));
  if (end_ >= star.first + star.boxes) return first;
  const double step = std::ldexp(1.0, level_), near = static_cast<double>(end_) * step;
  for (; end_ < star.first + star.boxes; ++end_)
    boxes_.push_back({static_cast<double>(end_) * step, static_cast<double>(end_ + 1) * step});
  resolve(near, boxes_.back().far, step);
  return first;
}

void Slabs::cut() {
  std::ranges::sort(cuts_);
  cuts_.erase(std::unique(cuts_.begin(), cuts_.end()), cuts_.end());
  for (size_t i = 0; i < boxes_.size(); ++i) {
    const bool follows = i > 0 && boxes_[i].near == boxes_[i - 1].far;
    Run run =
        follows ? Run{runs_.back().end, runs_.back().end} : between(boxes_[i].near, boxes_[i].near);
    while (cuts_[run.end] < boxes_[i].far) ++run.end;
    runs_.push_back(run);
  }
}

Slabs::Run Slabs::between(double near, double far) const {
  const double* below = cuts_.data();
  for (size_t count = size(); count > 1; count -= count / 2)
    below += below[count / 2] <= near ? count / 2 : 0;
  const auto first = static_cast<uint32_t>(below - cuts_.data());
  Run run{first, first + 1};
  while (run.end < size() && cuts_[run.end] < far) ++run.end;
  return run;
}

}  // namespace sunrise
