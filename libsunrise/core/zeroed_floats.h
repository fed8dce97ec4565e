#pragma once

#include <cstddef>
#include <memory>
#include <span>

namespace sunrise {

// A large array of zeros, straight from the operating system. Its pages take memory only once they
// are touched, and whichever thread touches one clears it.
class ZeroedFloats {
 public:
  explicit ZeroedFloats(size_t size = 0);

  bool empty() const { return size_ == 0; }
  float* data() const { return values_.get(); }
  std::span<float> all() const { return {data(), size_}; }

 private:
  size_t size_;
  std::shared_ptr<float> values_;
};

}  // namespace sunrise
