// The size of a pixel on the sky, in any of the ways that a FITS header gives it.
#pragma once

#include <map>
#include <optional>
#include <string>

namespace sunrise {

struct FitsCard {
  std::string value, comment;  // a text is without its quotes
};
using FitsHeader = std::map<std::string, FitsCard>;

// With neither a size nor a fault, the header says nothing.
struct PixelScale {
  std::optional<double> arcsec;
  std::string fault;  // "KEY: cause"
  bool is_turned = false;
};

PixelScale pixel_scale_of(const FitsHeader& header);

}  // namespace sunrise
