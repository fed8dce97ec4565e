#include "libsunrise/model/results.h"

#include <algorithm>
#include <map>

#include "libsunrise/core/replicas.h"

namespace sunrise {

// The error that the part shares with the whole also changes the spectrum's shape.
double TemplateLight::error_of(size_t wavelength, double part, double part_error) const {
  const double shared = watts > 0 ? std::min(part_error, part * error / watts) : 0;
  return std::sqrt(std::pow(spectrum[wavelength], 2) * (part_error - shared) *
                       (part_error + shared) +
                   std::pow(response[wavelength] * shared, 2));
}

CubeKind stokes_kind(CubeKind of_light, size_t parameter) {
  using enum CubeKind;
  constexpr std::array kPolarised{kTotal, kError,      kLines,       kLinesError,
                                  kBands, kBandsError, kImagedLines, kImagedLinesError};
  const size_t place = std::ranges::find(kPolarised, of_light) - kPolarised.begin();
  return static_cast<CubeKind>(static_cast<size_t>(kFirstStokes) + parameter * kPolarised.size() +
                               place);
}

size_t planes_of(CubeKind kind, const TransferAxes& axes) {
  const std::map<std::string_view, size_t> sizes{
      {"wavelength", axes.wavelength.size()},
      {"full_wavelength", axes.full_wavelength.size()},
      {"line", axes.line_name.size()},
      {"band", axes.bands.filter.size()},
      {"imaged_line", axes.bands.lines.size()},
      {"ifu_wavelength", axes.ifu.wavelength.size()},
      {"ifu_block", axes.ifu.wavelength.size() / IfuAxes::kBlock},
      {"sample", kReplicas * axes.sampled_wavelength.size()}};
  return sizes.at(facts_of(kind).axis);
}

}  // namespace sunrise
