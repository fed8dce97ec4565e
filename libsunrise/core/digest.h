// A fingerprint of arrays, by which files that belong together are recognised.
#pragma once

#include <algorithm>
#include <cstring>
#include <iterator>

#include "libsunrise/core/random.h"

namespace sunrise {

class Digest {
 public:
  // Any contiguous range of values without padding.
  template <class Range>
  Digest& add(const Range& values) {
    const auto* bytes = reinterpret_cast<const char*>(std::data(values));
    const size_t size = std::size(values) * sizeof(*std::data(values));
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
      uint64_t word = 0;
      std::memcpy(&word, bytes + at, std::min(sizeof(word), size - at));
      value_ = mix_bits(value_ + word) + 1;
    }
    value_ = subkey(value_, size);
    return *this;
  }

  uint64_t value() const { return value_; }

 private:
  uint64_t value_ = 0;
};

}  // namespace sunrise
