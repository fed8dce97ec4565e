// Random streams that follow the work item, not the thread.
#pragma once

#include <cstdint>

namespace sunrise {

// The finaliser of SplitMix64 (Steele, Lea & Flood 2014): every input bit moves every output bit.
constexpr uint64_t mix_bits(uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

// A key for one work item within another, such as a ray within a seed.
constexpr uint64_t subkey(uint64_t key, uint64_t item) {
  return mix_bits(mix_bits(key + 0x632be59bd9b4e019) + item);
}

class Random {
 public:
  constexpr explicit Random(uint64_t key = 0) : state_(key) {}

  constexpr uint64_t bits() { return mix_bits(state_ += 0x9e3779b97f4a7c15); }
  // Uniform on the open interval (0, 1), so that logarithms are finite.
  constexpr double uniform() {
    return (static_cast<double>(static_cast<int64_t>(bits() >> 12)) + 0.5) * 0x1p-52;
  }

 private:
  uint64_t state_;
};

}  // namespace sunrise
