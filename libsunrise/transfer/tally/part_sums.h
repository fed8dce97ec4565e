// Sums of many pixels' spectra, by part. They run in single precision, and so in vectors, and move
// on to double precision before they would lose any.
#pragma once

#include "libsunrise/transfer/channel_kernels.h"

namespace sunrise {

class PartSums {
 public:
  static constexpr size_t kRun = 256;  // terms

  PartSums() = default;
  PartSums(size_t parts, size_t channels) : sums_(parts, channels), terms_(parts) {}

  void add(const float* spectrum, size_t part, Matrix<double>& spectra) {
    add_row(spectrum, sums_[part], spectra.columns);
    if (++terms_[part] == kRun) empty(part, spectra);
  }

  void empty_all(Matrix<double>& spectra) {
    for (size_t part = 0; part < spectra.rows; ++part) empty(part, spectra);
  }

 private:
  void empty(size_t part, Matrix<double>& spectra) {
    for (size_t c = 0; c < spectra.columns; ++c)
      spectra(part, c) += std::exchange(sums_[part][c], 0.0F);
    terms_[part] = 0;
  }

  ChannelRows sums_;
  std::vector<size_t> terms_;
};

}  // namespace sunrise
